"""A page for each declared report."""

from datetime import date

from fastapi import APIRouter
from starlette.responses import Response

from fundbook.asking import FILTERS, FUND, MEMBER
from fundbook.web.pages.filtering import Filters
from fundbook.web.pages.page import Anyone
from fundbook.web.pages.pictures import pictures_of
from fundbook.web.speech import SPEECHES, Speech
from fundbook.web.templating import language_of
from fundbook.web.user_view import known_report
from projections.reports import REPORTS
from projections.reports.base import SINCE, Report
from projections.tables import Table

router = APIRouter(prefix="/reports")
_DAY_BY_DAY = ("history", "adequacy", "statement", "periodic", "exposures", "margins", "positions")


@router.get("")
def reports(page: Anyone) -> Response:
    return page.render("reports.html", reports=list(filter(page.view.may_see, map(known_report, REPORTS))))


@router.get("/{name}")
def report(page: Anyone, name: str) -> Response:
    declared, view = known_report(name), page.view
    view.require(declared)
    chosen = Filters(page, (*(FILTERS if view.oversees else (FUND,)), *declared.options))
    table = chosen.answer(lambda options: view.show(declared, **options), *(() if view.oversees else (MEMBER,)))
    return page.render(
        "report.html",
        {name: table} if table else {},
        chosen.status,
        report=declared,
        chosen=chosen,
        period=_period(declared, table, chosen.values.get(SINCE.name), SPEECHES[language_of(page)]) if table else "",
        pictures=pictures_of(table) if table else {},
    )


def _period(declared: Report, table: Table, first: date | None, speech: Speech) -> str:
    if table.recorded_from:
        return f"Recorded from {table.recorded_from} and dated up to {table.as_of}."
    if not (since := next((field for field in declared.options if field.name == SINCE.name), None)):
        return speech.say("At the end of {day}").format(day=speech.days(str(table.as_of))) + "."
    if not first and declared.name in _DAY_BY_DAY:
        first = min((row["date"] for row in table.rows if row["date"]), default=None)
    if first:
        return f"From {first} to {table.as_of}."
    if "by default" in since.help:
        return f"Up to {table.as_of}. {since.help}"
    return f"From the book's first day to {table.as_of}."
