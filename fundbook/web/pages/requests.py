"""Four eyes: what waits, and deciding it."""

from fastapi import APIRouter
from starlette.responses import Response

from domain.kernel.errors import BadInput, Refused
from fundbook.access import approvals, listings
from fundbook.access.effects import preview
from fundbook.access.state import Status
from fundbook.web.pages.page import Approver, Operator, Overseer, Page, go_to
from fundbook.web.pages.particulars import particulars

router = APIRouter(prefix="/requests")


@router.get("")
def requests(page: Overseer) -> Response:
    page.now_only()
    with page.site.books.lent() as book:
        waiting, decided = (listings.requests(page.site.control, book, is_open) for is_open in (True, False))
    return page.render("requests.html", {"waiting": waiting, "decided": decided})


@router.get("/{number}")
def request(page: Overseer, number: int) -> Response:
    page.now_only()
    return _shown(page, number)


@router.post("/{number}/approve")
def approve(page: Approver, number: int) -> Response:
    try:
        with page.site.books.lent() as book:
            approvals.approve(page.site.control, book, page.user.name, number, page.form.texts.get("effect"))
    except Refused as fault:
        found = approvals.request(page.site.control, number)
        if (found.status, found.decided_by) != (Status.RECORDED, page.user.name):  # else it was a double click
            return _shown(page, number, 409, "" if found.status is Status.REFUSED else fault.message)
    return go_to("requests", number)


@router.post("/{number}/reject")
def reject(page: Approver, number: int) -> Response:
    try:
        approvals.reject(page.site.control, page.user.name, number, page.form.texts.get("reason"))
    except (BadInput, Refused) as fault:
        return _shown(page, number, 409 if isinstance(fault, Refused) else 400, fault.message)
    return go_to("requests", number)


@router.post("/{number}/withdraw")
def withdraw(page: Operator, number: int) -> Response:
    approvals.withdraw(page.site.control, page.user.name, number)
    return go_to("requests", number)


def _shown(page: Page, number: int, status: int = 200, fault: str = "") -> Response:
    """While it waits, with the effect that it would have now, which may not be the one that was submitted."""
    found = approvals.request(page.site.control, number)
    placed, effect, refusal = approvals.placed_in(page.site.control, found), None, None
    with page.site.books.lent() as book:
        recorded = approvals.recorded_for(book, found)
    if found.is_open:
        try:
            with page.site.books.lent() as book:
                effect = preview(book, placed)
        except (BadInput, Refused) as would_be:
            refusal = would_be.message
    return page.render(
        "request.html",
        {"changes": effect.changes} if effect and effect.changes else {},
        status,
        request=found,
        commands=[particulars(line.command) for line in placed],
        first_shown=approvals.effects_shown(page.site.control, found)[0],
        has_changed=bool(found.changes or (effect and approvals.has_changed(found, effect))),
        recorded=recorded,
        effect=effect,
        refusal=refusal,
        fault=fault,
    )
