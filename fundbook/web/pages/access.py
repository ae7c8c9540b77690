"""Logging out, one's own password and codes, and the record of who may do what."""

from fastapi import APIRouter
from starlette.responses import Response

from domain.kernel.errors import BadInput, FundbookError
from fundbook.access import codes, listings, logins
from fundbook.access.errors import LockedOut, NotLoggedIn
from fundbook.web.cookies import visitor, with_cookies
from fundbook.web.pages.login import chosen_password, to_next_step
from fundbook.web.pages.page import Anyone, Auditor, Page, go_to
from fundbook.web.problems import status_of

router = APIRouter()


@router.post("/logout")
def log_out(page: Anyone) -> Response:
    logins.log_out(page.site.control, page.user.name, page.secret)
    return with_cookies(go_to("login"), page.request, {"session": None})


@router.get("/account")
def account(page: Anyone) -> Response:
    page.now_only()
    return _account(page, 200, {})


@router.post("/account")
def change_password(page: Anyone) -> Response:
    texts = page.form.texts
    try:
        new = chosen_password(texts)
        logins.change_password(page.site.control, page.user.name, texts.get("present", ""), new, visitor(page.request))
    except (BadInput, NotLoggedIn, LockedOut) as fault:
        return _refused(page, fault, "present")
    return with_cookies(go_to("login", changed="yes"), page.request, {"session": None})


@router.post("/account/codes")
def set_up_codes(page: Anyone) -> Response:
    codes.required(page.site.settings.codes_key)
    try:
        password = page.form.texts.get("own-password", "")
        login = logins.begin_enrolment(page.site.control, page.user.name, password, visitor(page.request))
    except (NotLoggedIn, LockedOut) as fault:
        return _refused(page, fault, "own-password")
    return to_next_step(page.request, login, "/account")


@router.get("/access")
def access(page: Auditor) -> Response:
    page.now_only()
    control = page.site.control
    with page.site.books.lent() as book:
        tables = {
            listing.__name__: listing(control, book) for listing in (listings.users, listings.tokens, listings.record)
        }
    with control.current() as state:
        four_eyes, coded_roles = state.four_eyes, state.coded_roles
    return page.render("access.html", tables, four_eyes=four_eyes, coded_roles=coded_roles)


def _refused(page: Page, fault: FundbookError, box: str) -> Response:
    if isinstance(fault, NotLoggedIn):
        fault = BadInput("This is not your present password.")
    return _account(page, status_of(fault), {fault.field or box: fault.message})


def _account(page: Page, status: int, faults: dict[str, str]) -> Response:
    with page.site.control.current() as state:
        device, subject = state.devices.get(page.user.name), state.subjects.get(page.user.name)
    return page.render("account.html", status=status, faults=faults, device=device, subject=subject)
