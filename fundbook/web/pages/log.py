"""The journal: searching it, one entry in full, and `verify`."""

from fastapi import APIRouter
from starlette.responses import Response

from domain.kernel.fields import Field
from domain.kernel.values import Kind
from domain.rules.corrections.guards import Undo
from fundbook.access.errors import NotFound
from fundbook.asking import FILTERS
from fundbook.exports import prepared
from fundbook.verbs.base import Gives
from fundbook.web.api.answers import WRITERS
from fundbook.web.downloads import source_file
from fundbook.web.pages.boxes import boxes
from fundbook.web.pages.page import Overseer, go_to
from fundbook.web.pages.particulars import particulars
from fundbook.web.typed import options_from
from projections.reports.log import log as log_report

router = APIRouter(prefix="/log")
ENTRIES_A_PAGE = 50
_RECORDED = Field("recorded", Kind.WHOLE, "How many entries the user has just recorded.", 0)
_OPTIONS = {field.name: field for field in log_report.options}
_SEARCH = (_OPTIONS["search"], *FILTERS, _OPTIONS["from"])


@router.get("")
def log(page: Overseer) -> Response:
    """Newest first. A page is named by the entry after it, so it stays the same as the log grows."""
    options = options_from((*_SEARCH, _OPTIONS["before"]), page.query)
    everything = "download" in page.query
    table = page.view.show("log", **options | ({"before": None} if everything else {"last": ENTRIES_A_PAGE + 1}))
    rows = table.rows if everything else table.rows[::-1][:ENTRIES_A_PAGE]
    return page.render(
        "log.html",
        {"log": table._replace(rows=rows)},
        boxes=boxes(page.view, _SEARCH, page.query),
        older=page.here(before=rows[-1]["entry"]) if len(table.rows) > len(rows) else None,
        newest=page.here(before=None) if options["before"] else None,
        verifier=page.site.verifier,
    )


@router.post("/verify")
def verify(page: Overseer) -> Response:
    page.site.verifier.start(page.form.texts.get("head", "").strip().lower() or None)
    return go_to("log")


@router.get("/drill")
def drill(page: Overseer) -> Response:
    """A download: a server writes no book where a caller says."""
    with page.site.books.lent() as book:
        return WRITERS[Gives.FILE].write(prepared(book, "drill"))


@router.get("/{number}/source")
def source(page: Overseer, number: int) -> Response:
    with page.site.books.lent() as book:
        return source_file(book, number)


@router.get("/{number}")
def entry(page: Overseer, number: int) -> Response:
    if not 0 < number <= page.view.entry:
        raise NotFound(f"The book had no entry {number} at entry {page.view.entry}.")
    with page.site.books.lent() as book:
        (row,) = book.show("log", known_at=page.view.entry, entry=number).rows
        stored = book.journal.entry(number)
    command, said = stored.command(), [words for event in stored.events() if (words := event.words())]
    return page.render(
        "entry.html",
        row=row,
        body=stored.body,
        commands=[particulars(command)],
        said=said,
        reversible=isinstance(command.undo, Undo),
        recorded=options_from([_RECORDED], page.query)[_RECORDED.name],
    )
