"""The first page: what needs doing, and how the funds stand."""

from fastapi import APIRouter
from starlette.responses import Response

from fundbook.web.control import listings
from fundbook.web.pages.page import Anyone, go_to
from fundbook.web.pages.tasks import tasks

router = APIRouter()


@router.get("/")
def today(page: Anyone) -> Response:
    if page.user.member:
        return go_to("members", page.user.member, **page.when)
    sight = page.sight
    tables = {"funds": sight.show("funds"), "calls": sight.show("calls", open=True)}
    totals = {name: next(iter(table.totals()), {}) for name, table in tables.items()}
    if sight.is_present and page.waiting:
        with page.site.books.lent() as book:
            tables["waiting"] = listings.requests(page.site.control, book, is_open=True)
    if "download" in page.query:
        tables["status"] = sight.status()
    return page.render("today.html", tables, tasks=tasks(page, sight.duties()), totals=totals)
