"""The funds, and one fund: its figures over time, its resources and its members."""

from collections.abc import Iterator
from datetime import date, timedelta

from fastapi import APIRouter
from starlette.responses import Response

from domain.aggregates.calendar import calendar_of
from domain.aggregates.fund import Fund
from domain.kernel.errors import BadInput, Refused
from domain.rules.cover.adequacy import data_gaps, feed_gap
from fundbook.access.errors import NotFound
from fundbook.web.pages import charts
from fundbook.web.pages.page import Overseer
from fundbook.web.typed import options_from
from fundbook.web.user_view import UserView
from projections.reports.base import SINCE, Query, report
from projections.reports.funds import funds as funds_report
from projections.tables import Cell, Column, Row, Table

router = APIRouter(prefix="/funds")
SPANS = {"Month": 30, "Quarter": 90, "Year": 365}
MOST_DAYS_DRAWN = 46  # each is a valuation of the whole fund


@report(Column("date", "The day, at its end.", Cell.DATE), *funds_report.columns, options=(SINCE,))
def fund_history(query: Query) -> Iterator[Row]:
    """A fund's figures on evenly spaced days, up to the last."""
    for day in _days_drawn(query):
        yield from (row | {"date": day} for row in funds_report.rows(query._replace(state=query.state.at(day))))


@report(Column("date", "The business day.", Cell.DATE), Column("missing", "What it lacks."), options=(SINCE,))
def fund_gaps(query: Query) -> Iterator[Row]:
    """Each business day without a whole feed, and each day drawn whose collateral lacks a value."""
    fund, drawn = query.fund or "", _days_drawn(query)
    for then in query.state.each_day(_first_day(query)):
        if calendar_of(then, fund).is_open(then.day):
            missing = "; ".join(data_gaps(then, fund)) if then.day in drawn else feed_gap(then, fund)
            yield from [{"date": then.day, "missing": missing}] if missing else ()


def _first_day(query: Query) -> date:
    since: date = query.options["from"]
    return max(since, Fund(query.state, query.fund or "").opened or query.state.day)


def _days_drawn(query: Query) -> list[date]:
    span = (query.state.day - _first_day(query)).days
    return [query.state.day - timedelta(back) for back in reversed(range(0, span + 1, span // MOST_DAYS_DRAWN + 1))]


@router.get("")
def funds(page: Overseer) -> Response:
    return page.render("funds.html", {name: page.view.show(name) for name in ("funds", "parameters")})


@router.get("/{code}")
def fund(page: Overseer, code: str) -> Response:
    view = page.view
    if not (found := view.show("funds", code).rows):
        raise NotFound(f"{code} was not open on {view.day}.")
    spans = {name: view.day - timedelta(days) for name, days in SPANS.items()}
    since = min(options_from([SINCE], page.query)["from"] or spans["Quarter"], view.day)
    tables = {
        "history": view.show(fund_history, code, from_=since),
        "gaps": view.show(fund_gaps, code, from_=since),
        "contributions": view.show("contributions", code),
    }
    largest, why_not = _largest(tables["contributions"]), "No member is in the fund."
    try:
        tables |= {"resources": _resources(view, code, largest)} if largest else {}
    except (BadInput, Refused) as fault:  # a price is missing, say
        why_not = fault.message
    return page.render(
        "fund.html",
        tables,
        fund=found[0],
        spans=spans,
        since=since,
        chart=_chart(tables["history"]),
        largest=largest,
        bars=charts.waterfall(tables["resources"].rows) if "resources" in tables else [],
        why_not=why_not,
    )


def _chart(history: Table) -> charts.Chart | None:
    """Only the stress method has a size of its own."""
    is_sized = any(row["size"] != row["required"] for row in history.rows)
    return charts.chart(history.rows, ("held", "required", "size") if is_sized else ("held", "required"))


def _largest(contributions: Table) -> str | None:
    present = [row for row in contributions.rows if row["required"]]
    return max(present, key=lambda row: row["required"])["member"] if present else None


def _resources(view: UserView, fund: str, defaulter: str) -> Table:
    """What each layer has depends on who defaults."""
    return view.show("what-if", fund, defaulter=[defaulter])
