"""A form for each declared command: fill in, review, confirm."""

from collections.abc import Mapping

from fastapi import APIRouter
from starlette.responses import Response

from domain.commands import TOPICS, command_class
from domain.commands.base import Command
from domain.commands.setup import PARAMETERS
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import Field
from fundbook.access import four_eyes
from fundbook.access.approvals import submit, waiting_refs
from fundbook.reading.source import STYLE_FIELDS
from fundbook.web.pages.boxes import boxes
from fundbook.web.pages.page import Operator, Page, address, go_to
from fundbook.web.pages.particulars import particulars
from fundbook.web.pages.review import review, unsealed
from fundbook.web.problems import classified
from fundbook.web.typed import BULK, commands_of_form, faults_of, known_command, offered_fields
from ledger.journal.entry import Channel

router = APIRouter()


@router.get("/record")
def commands(page: Operator) -> Response:
    page.now_only()
    rulebook = page.site.books.rulebook
    topics = {
        topic: [command_class(name) for name in names if command_class(name).offered_under(rulebook)]
        for topic, names in TOPICS.items()
    }
    return page.render("commands.html", topics=topics)


@router.get("/record/{name}")
def blank(page: Operator, name: str) -> Response:
    page.now_only()
    return _form(page, known_command(page.site.books.rulebook, name), {"on": str(page.view.today), **page.query})


@router.post("/record/{name}")
def filled(page: Operator, name: str) -> Response:
    rulebook = page.site.books.rulebook
    cls = known_command(rulebook, name)
    fields = offered_fields(cls, rulebook)
    try:
        found = review(page, commands_of_form(page.site.books, cls, fields, page.form, waiting_refs(page.site.control)))
    except (BadInput, Refused) as fault:
        return _form(page, cls, page.form.texts, fault)
    kept = {field.name: page.form.texts.get(field.name) for field in (*fields.values(), *STYLE_FIELDS) if not field.row}
    return page.render(
        "review.html",
        {"changes": found.preview.changes} if found.preview.changes else {},
        title=name,
        review=found,
        commands=list(map(particulars, found.commands)),
        back=address("record", name, **kept),
    )


@router.post("/confirm")
def confirm(page: Operator) -> Response:
    placed, shown = unsealed(page, page.form.texts.get("commands", ""))
    with page.site.books.lent() as book:
        receipts, request = submit(page.site.control, book, page.user.name, placed, channel=Channel.TYPED, shown=shown)
    if request:
        return go_to("requests", request.number)
    return go_to("log", receipts[-1].entry, recorded=len(receipts))


def _form(
    page: Page, cls: type[Command], values: Mapping[str, str], fault: BadInput | Refused | None = None
) -> Response:
    fields = offered_fields(cls, page.site.books.rulebook)
    faults = faults_of(fault, [*fields, BULK, *(field.name for field in STYLE_FIELDS)])
    return page.render(
        "form.html",
        status=classified(fault)[0] if fault else 200,
        command=cls,
        boxes=boxes(page.view, sorted(fields.values(), key=_place), values, faults),
        styles=boxes(page.view, STYLE_FIELDS, values, faults),
        faults=faults,
        in_bulk="rows" not in fields,
        needs_approval=four_eyes.is_needed(page.site.control, [cls]),
    )


def _place(field: Field) -> int:
    """When and who come first; a fund's many parameters, and remarks, come last."""
    if field.name in ("on", "member", "fund"):
        return 0 if field.name == "on" else 1
    return 4 if field.name in ("note", "ref") else 3 if field.name in PARAMETERS else 2
