"""A page for each declared report."""

from fastapi import APIRouter
from starlette.responses import Response

from domain.kernel.errors import BadInput, Refused
from fundbook.asking import FILTERS
from fundbook.web.pages.boxes import boxes
from fundbook.web.pages.page import Anyone
from fundbook.web.pages.pictures import pictures_of
from fundbook.web.problems import classified
from fundbook.web.typed import faults_of, options_from
from fundbook.web.user_view import known_report
from projections.reports import REPORTS

router = APIRouter(prefix="/reports")


@router.get("")
def reports(page: Anyone) -> Response:
    return page.render("reports.html", reports=list(filter(page.view.may_see, map(known_report, REPORTS))))


@router.get("/{name}")
def report(page: Anyone, name: str) -> Response:
    declared, view = known_report(name), page.view
    view.require(declared)
    fields = (*FILTERS, *declared.options)
    tables, failure = {}, None
    try:
        tables[name] = view.show(declared, **options_from(fields, page.query))
    except (BadInput, Refused) as fault:
        failure = fault
    offered = [field for field in fields if view.oversees or field.name != "member"]
    faults = faults_of(failure, [field.name for field in offered])
    return page.render(
        "report.html",
        tables,
        classified(failure)[0] if failure else 200,
        report=declared,
        boxes=boxes(view, offered, page.query, faults),
        faults=faults,
        pictures=pictures_of(tables[name]) if tables else {},
    )
