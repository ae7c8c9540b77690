"""A page for each declared report."""

from fastapi import APIRouter
from starlette.responses import Response

from domain.kernel.errors import BadInput, Refused
from fundbook.book import FILTERS
from fundbook.web.pages.boxes import boxes
from fundbook.web.pages.page import Anyone
from fundbook.web.problems import classified
from fundbook.web.sight import known_report
from fundbook.web.typed import faults_of, options_from
from projections.reports import REPORTS

router = APIRouter(prefix="/reports")


@router.get("")
def reports(page: Anyone) -> Response:
    return page.render("reports.html", reports=list(filter(page.sight.may_see, map(known_report, REPORTS))))


@router.get("/{name}")
def report(page: Anyone, name: str) -> Response:
    declared, sight = known_report(name), page.sight
    sight.require(declared)
    fields = (*FILTERS, *declared.options)
    tables, failure = {}, None
    try:
        tables[name] = sight.show(declared, **options_from(fields, page.query))
    except (BadInput, Refused) as fault:
        failure = fault
    offered = [each for each in fields if sight.oversees or each.name != "member"]
    faults = faults_of(failure, [each.name for each in offered])
    return page.render(
        "report.html",
        tables,
        classified(failure)[0] if failure else 200,
        report=declared,
        boxes=boxes(sight, offered, page.query, faults),
        faults=faults,
    )
