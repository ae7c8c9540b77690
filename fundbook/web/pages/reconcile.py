"""A bank or custody statement, held against the book. Its sure matches are recorded like any other commands."""

from fastapi import APIRouter
from starlette.responses import Response

from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import Field
from domain.kernel.values import Kind
from fundbook.access.state import Request
from fundbook.bank.reconcile import examiner
from fundbook.intake import read_fields
from fundbook.reading.source import STYLE_FIELDS
from fundbook.web.pages.boxes import boxes
from fundbook.web.pages.page import Operator, Page
from fundbook.web.pages.review import review
from fundbook.web.problems import status_of
from fundbook.web.typed import faults_of, style_from
from fundbook.web.wording import worded
from projections.tables import Shown, Table

router = APIRouter(prefix="/reconcile")
_DAY = Field("day", Kind.DATE, "The day of a table of holdings that states none; today by default.", None)
_FIELDS = (
    Field("statement", Kind.ROWS, "MT940, MT942, camt, a zip of them, or a custodian's table of holdings."),
    Field("margins", Kind.ROWS, "Where the bank's lines net the funds with margins: a table of the rest.", None),
    _DAY,
)


@router.get("")
def blank(page: Operator) -> Response:
    page.now_only()
    return reconcile_page(page)


@router.post("")
def reconciled(page: Operator) -> Response:
    files = page.form.files
    if "change" in page.form.texts:
        return reconcile_page(page)
    try:
        style = style_from(page.form)
        day = read_fields({_DAY.name: _DAY}, {_DAY.name: page.form.texts.get(_DAY.name)}, style).get(_DAY.name)
        if "statement" not in files:
            raise BadInput("Choose a file.", "statement")
        with page.site.books.lent() as book:
            examine = examiner(book, files["statement"], style, margins=files.get("margins"), as_of=day)
            found, placed = examine()
    except (BadInput, Refused) as fault:
        return reconcile_page(page, fault)
    matches, refusal = None, None
    try:
        matches = review(page, placed) if placed else None
    except (BadInput, Refused) as fault:
        refusal = fault.message
    name = files["statement"].name
    return page.render(
        "reconciled.html", {"lines": _with_titles(found.table)}, name=name, found=found, review=matches, refusal=refusal
    )


def _with_titles(table: Table) -> Table:
    """A page has room for what a terminal leaves out."""
    wanted = ("currency", "line", "party", "text")
    columns = (column._replace(shown=Shown.IF_USED) if column.name in wanted else column for column in table.columns)
    rows = [row | {"why": worded(row["why"])} if row.get("why") else row for row in table.rows]
    return table._replace(columns=tuple(columns), rows=rows)


def reconcile_page(page: Page, fault: BadInput | Refused | None = None, returned: Request | None = None) -> Response:
    faults = faults_of(fault, [field.name for field in (*_FIELDS, *STYLE_FIELDS)])
    return page.render(
        "reconcile.html",
        status=status_of(fault),
        boxes=boxes(page.view, _FIELDS, page.form.texts, faults),
        styles=boxes(page.view, STYLE_FIELDS, page.form.texts, faults),
        faults=faults,
        returned=returned,
    )
