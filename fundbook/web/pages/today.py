"""The first page: what needs doing, and how the funds stand."""

from fastapi import APIRouter
from starlette.responses import Response

from fundbook.access import listings
from fundbook.web.pages.page import Anyone, go_to
from fundbook.web.pages.tasks import tasks

router = APIRouter()


@router.get("/")
def today(page: Anyone) -> Response:
    if page.user.member:
        return go_to("members", page.user.member, **page.when)
    view = page.view
    tables = {"funds": view.show("funds"), "calls": view.show("calls", open=True)}
    totals = {name: next(iter(table.totals()), {}) for name, table in tables.items()}
    if view.is_present and page.waiting:
        with page.site.books.lent() as book:
            tables["waiting"] = listings.requests(page.site.control, book, is_open=True)
    if "download" in page.query:
        tables["status"] = view.status()
    return page.render("today.html", tables, tasks=tasks(page, view.duties()), totals=totals)
