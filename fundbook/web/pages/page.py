"""One visit to a page: who it is, which day and entry they look at, and how the answer is made.

A route names the right that it needs by the type of its `page`.
"""

from collections.abc import Awaitable, Callable, Mapping
from datetime import timedelta
from functools import cached_property
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool
from starlette.responses import RedirectResponse, Response

from domain.kernel.errors import unknown
from fundbook.access import logins
from fundbook.access.errors import Forbidden, require
from fundbook.access.roles import Right
from fundbook.access.secrets import same, signature
from fundbook.web.downloads import download
from fundbook.web.pages.grid import Grid
from fundbook.web.site import site_of
from fundbook.web.templating import html
from fundbook.web.typed import Posted, posted
from fundbook.web.user_view import UserView
from projections.tables import Table

WHEN = ("as_of", "known_at")


def address(*segments: object, **query: Any) -> str:
    """A path and its query, each part escaped. What is None is left out."""
    path = "/" + "/".join(quote(str(segment), safe="") for segment in segments)
    given = {name: value for name, value in query.items() if value not in (None, "", [])}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def go_to(*segments: object, **query: Any) -> Response:
    return RedirectResponse(address(*segments, **query), 303)


class Page:
    def __init__(self, request: Request) -> None:
        self.request, self.site, self.query = request, site_of(request), request.query_params
        self.secret = request.cookies.get(self.site.cookie("session"), "")
        self.user, self.session = logins.by_session(self.site.control, self.secret)
        self.when = {name: text for name in WHEN if (text := self.query.get(name, "").strip())}
        self.path = quote(request.scope["path"])
        self.form = Posted({}, {})
        self.timeless = False  # forms and requests are always about the present
        request.state.user = self.user

    @cached_property
    def view(self) -> UserView:
        return UserView(self.site.books, self.user, self.when.get("as_of"), self.when.get("known_at"))

    @property
    def csrf(self) -> str:
        return signature(self.secret, "csrf")

    @cached_property
    def waiting(self) -> int:
        with self.site.control.current() as state:
            return len(state.open_requests)

    def now_only(self) -> None:
        self.timeless, self.when = True, {}

    def may_act(self) -> bool:
        """Whether to offer forms here: they never record into the past that is being looked at."""
        return self.user.may(Right.SUBMIT) and self.view.is_present

    def link(self, *segments: object, **query: Any) -> str:
        """To another page, at the same day and entry."""
        return address(*segments, **self.when | query)

    def here(self, **changes: Any) -> str:
        query = {name: self.query.getlist(name) for name in self.query} | changes
        return self.path + address(**{name: value for name, value in query.items() if value != [""]})[1:]

    def day_by(self, days: int) -> str:
        day = self.view.day + timedelta(days)
        as_of = None if day == self.view.today else day
        return address(as_of=as_of) if self.timeless else self.here(as_of=as_of, recorded=None)

    def render(
        self, template: str, tables: Mapping[str, Table] | None = None, status: int = 200, **context: Any
    ) -> Response:
        """The page or, with `download=NAME.csv`, one of its tables: so every table is a file on the same terms."""
        tables = tables or {}
        if wanted := self.query.get("download") or self.form.texts.get("download"):
            name, _, form = wanted.rpartition(".")
            if name in tables:
                return download(tables[name], form, for_excel=True)
            if status == 200:
                raise unknown("table", name, tables, "download")
        grids = {name: Grid(self, name, table) for name, table in tables.items()}
        return html(template, status, drill=self.site.is_drill, page=self, view=self.view, tables=grids, **context)


def _with(right: Right) -> Callable[[Request], Awaitable[Page]]:
    async def page(request: Request) -> Page:
        """No body is read before its sender is known, and no form is taken without the session's token."""
        found = await run_in_threadpool(Page, request)
        require(found.user, right)
        if request.method == "POST":
            found.now_only()
            found.form = await posted(request, found.site.settings.largest_upload)
            if not same(found.form.texts.get("csrf", ""), found.csrf):
                raise Forbidden("This form is out of date, or came from another site. Open it again.")
        return found

    return page


Anyone = Annotated[Page, Depends(_with(Right.ENTER))]
Overseer = Annotated[Page, Depends(_with(Right.OVERSEE))]
Operator = Annotated[Page, Depends(_with(Right.SUBMIT))]
Approver = Annotated[Page, Depends(_with(Right.APPROVE))]
Auditor = Annotated[Page, Depends(_with(Right.AUDIT))]
