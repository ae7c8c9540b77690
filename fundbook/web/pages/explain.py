"""What is behind a figure: its working where the rulebook has one, its parts, and its entries."""

from itertools import islice

from fastapi import APIRouter
from starlette.responses import Response

from domain.commands.defaults import CoverLoss
from domain.kernel.errors import unknown
from domain.kernel.fields import Field
from domain.kernel.values import Kind
from fundbook.asking import FILTERS
from fundbook.web.pages.page import Anyone
from fundbook.web.typed import options_from
from fundbook.web.user_view import UserView, known_report
from projections.explain.node import Node
from projections.tables import Table

router = APIRouter()
ENTRIES_SHOWN = 25
SIZE = "the fund's size"
_FIELDS = (
    Field("report", Kind.CODE, "The report that shows the figure.", "contributions"),
    Field("figure", Kind.CODE, "Its column."),
    *FILTERS,
    Field("activity", Kind.CODE, "The member's type of activity.", None),
    Field("entry", Kind.WHOLE, "The entry that brought it.", None, positive=True),
)
# The trace that each report's columns are found in.
_COVER = {"required": "required", "due": "due", "refundable": "due", "reserve": "reserve", "used": "charge"}
_COVER |= dict.fromkeys(("securities", "eur", "cash", "surplus", "to_raise", "held"), "collateral")
_TRACES = {
    "contributions": _COVER,
    "history": _COVER,
    "liability": _COVER,
    "notice": _COVER | {"pay": "due", "refund": "due"},
    "holdings": {"market_value": "collateral", "value": "collateral"},
    "reserve": dict.fromkeys(("income", "recoveries", "fees", "total"), "reserve"),
    "waterfall": {"amount": "charge"},
}


@router.get("/explain")
def explain(page: Anyone) -> Response:
    asked, view = options_from(_FIELDS, page.query), page.view
    report, fund, member = known_report(asked["report"]), asked["fund"], asked["member"] or page.user.member
    view.require(report)
    columns = {column.name: column for column in report.columns}
    if asked["figure"] not in columns:
        raise unknown("figure", asked["figure"], columns)
    tables = _behind(view, report.name, fund, member, asked["entry"])
    parts, trees = view.show("contributions", fund, member), []
    if member and (trace := _TRACES.get(report.name, {}).get(asked["figure"])):
        seats = (row for row in parts.rows if asked["activity"] in (None, row["activity"]))
        trees = [view.explain(trace, row["fund"], member, row["activity"]) for row in seats]
    elif fund or member:
        tables["contributions"] = parts
        trees = _size(view, parts) if fund and asked["figure"] == "size" else []
    return page.render(
        "explain.html",
        tables,
        report=report,
        column=columns[asked["figure"]],
        fund=fund,
        member=member,
        trees=trees,
    )


def _size(view: UserView, contributions: Table) -> list[Node]:
    """A fund's size is a step on the way to each of its members' requirements."""
    traces = (view.explain("required", row["fund"], row["member"], row["activity"]) for row in contributions.rows)
    return list(islice((step for trace in traces for step in trace.walk() if step.label == SIZE), 1))


def _behind(view: UserView, report: str, fund: str | None, member: str | None, entry: int | None) -> dict[str, Table]:
    """The log speaks of all members at once, so a member gets its statement instead."""
    if not view.oversees:
        return {"statement": view.show("statement", fund, member)}
    latest = view.show("log", fund, member, last=ENTRIES_SHOWN, search=CoverLoss.do if report == "waterfall" else None)
    source = {"source": view.show("log", entry=entry)} if entry else {}
    return source | {"log": latest._replace(rows=latest.rows[::-1])}
