"""For whatever watches the server: whether it lives, whether it can answer, and its metrics."""

from fastapi import APIRouter, Request
from starlette.responses import JSONResponse, Response

from fundbook.web.api.caller import PREFIX, Overseer
from fundbook.web.metrics import MEDIA_TYPE, Metrics, of_book
from fundbook.web.site import site_of

router = APIRouter(prefix=PREFIX)


@router.get("/health")
async def health() -> Response:
    """It takes no thread and no place, so that a busy server is not restarted as a dead one."""
    return JSONResponse({"status": "ok"})


@router.get("/ready")
def ready(request: Request) -> Response:
    """Nobody is logged in here, so a failure does not say what is wrong with the book."""
    site = site_of(request)
    with site.books.lent() as book:
        book.ask(lambda _: None)
    with site.control.current():
        return JSONResponse({"status": "ready"})


@router.get("/metrics")
def metrics(caller: Overseer) -> Response:
    caller.takes_only([])
    served: Metrics = caller.request.app.state.metrics
    return Response(served.text() + of_book(caller.site, caller.view().duties()), media_type=MEDIA_TYPE)
