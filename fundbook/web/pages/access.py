"""Logging in and out, one's own password, and the record of who may do what."""

import re
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from starlette.responses import RedirectResponse, Response

from domain.kernel.errors import BadInput, FundbookError
from fundbook.access import listings, logins, users
from fundbook.access.errors import Forbidden, LockedOut, NotLoggedIn
from fundbook.access.secrets import new_secret, same
from fundbook.web.guard import LARGEST_LOGIN
from fundbook.web.pages.page import Anyone, Auditor, go_to
from fundbook.web.problems import classified
from fundbook.web.site import Site, site_of
from fundbook.web.templating import html
from fundbook.web.typed import Posted, posted

router = APIRouter()
_OWN_PATH = re.compile(r"/(?!/)[\w\-./?&=%+:,~]*", re.ASCII)


async def _login_form(request: Request) -> Posted:
    return await posted(request, LARGEST_LOGIN)


@router.get("/login")
def login(request: Request) -> Response:
    return _login_page(request, request.query_params.get("next", "/"))


@router.post("/login")
def log_in(request: Request, form: Annotated[Posted, Depends(_login_form)]) -> Response:
    site, texts = site_of(request), form.texts
    name, wanted, expected = texts.get("name", ""), texts.get("next", "/"), request.cookies.get(site.cookie("login"))
    try:
        if not expected or not same(texts.get("csrf", ""), expected):
            raise Forbidden("This form was out of date. Try again.")
        secret = logins.log_in(site.control, name, texts.get("password", ""), _address(request))
    except (Forbidden, NotLoggedIn, LockedOut) as fault:
        return _login_page(request, wanted, name, fault)
    response = RedirectResponse(wanted if _OWN_PATH.fullmatch(wanted) else "/", 303)
    return _with_cookie(_with_cookie(response, site, "session", secret), site, "login", None)


@router.post("/logout")
def log_out(page: Anyone) -> Response:
    logins.log_out(page.site.control, page.user.name, page.secret)
    return _with_cookie(go_to("login"), page.site, "session", None)


@router.get("/account")
def account(page: Anyone) -> Response:
    page.now_only()
    return page.render("account.html", faults={})


@router.post("/account")
def change_password(page: Anyone) -> Response:
    control, name = page.site.control, page.user.name
    present, password, again = (page.form.texts.get(box, "") for box in ("present", "password", "again"))
    try:
        if password != again:
            raise BadInput("The two new passwords differ.", "again")
        logins.check_password(control, name, present, _address(page.request))
        users.set_password(control, name, name, password)
    except NotLoggedIn:
        return page.render("account.html", status=400, faults={"present": "This is not your present password."})
    except BadInput as fault:
        return page.render("account.html", status=400, faults={fault.field: fault.message})
    return _with_cookie(go_to("login", changed="yes"), page.site, "session", None)


@router.get("/access")
def access(page: Auditor) -> Response:
    page.now_only()
    control = page.site.control
    with page.site.books.lent() as book:
        tables = {
            listing.__name__: listing(control, book) for listing in (listings.users, listings.tokens, listings.record)
        }
    with control.current() as state:
        four_eyes = state.four_eyes
    return page.render("access.html", tables, four_eyes=four_eyes)


def _address(request: Request) -> str:
    return request.client.host[:64] if request.client else "nowhere"


def _login_page(request: Request, wanted: str, name: str = "", fault: FundbookError | None = None) -> Response:
    site = site_of(request)
    csrf = request.cookies.get(site.cookie("login"), "")
    csrf = csrf if re.fullmatch(r"[\w-]{43}", csrf, re.ASCII) else new_secret()
    context = {"csrf": csrf, "next": wanted, "name": name, "fault": fault, "changed": "changed" in request.query_params}
    page = html("login.html", classified(fault)[0] if fault else 200, drill=site.is_drill, **context)
    return _with_cookie(page, site, "login", csrf)


def _with_cookie(response: Response, site: Site, purpose: str, value: str | None) -> Response:
    """None takes the cookie away."""
    response.set_cookie(
        site.cookie(purpose),
        value or "",
        max_age=None if value else 0,
        secure=site.settings.secure,
        httponly=True,
        samesite="strict",
    )
    return response
