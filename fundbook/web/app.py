"""Wiring the pages and the API to one book."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.staticfiles import StaticFiles

from domain.kernel.errors import FundbookError
from fundbook.asking import Location
from fundbook.clock import Clock, system_clock
from fundbook.web import pages
from fundbook.web.admission import Admission
from fundbook.web.api import commands, entries, monitoring, openapi, reports, requests, verbs
from fundbook.web.guard import Guard
from fundbook.web.metrics import Measuring, Metrics
from fundbook.web.places import Places
from fundbook.web.problems import answer
from fundbook.web.settings import Settings
from fundbook.web.site import Site

ROUTERS = (
    *pages.routers(),
    *(api.router for api in (commands, reports, verbs, requests, entries, monitoring, openapi)),
)


def create_app(location: Location, settings: Settings | None = None, clock: Clock = system_clock) -> FastAPI:
    site = Site(os.fspath(location), settings or Settings(), clock)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        site.close()

    # FastAPI's own documentation pages load scripts from other hosts, and know nothing of the declarations.
    app = FastAPI(openapi_url=None, lifespan=lifespan, redirect_slashes=False)
    app.state.site = site
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[("fundbook.web", "static")]))
    app.state.places = Places()
    app.add_middleware(Admission, site=site, places=app.state.places)
    app.add_middleware(Guard, settings=site.settings, drill=site.is_drill)
    app.state.metrics = Metrics(app.state.places)
    app.add_middleware(Measuring, metrics=app.state.metrics)
    for kind in (FundbookError, HTTPException, ClientDisconnect, Exception):
        app.add_exception_handler(kind, answer)
    app.add_exception_handler(RequestValidationError, _no_such_path)
    return app


def _no_such_path(request: Request, _: Exception) -> Response:
    """FastAPI checks only the numbers in paths."""
    return answer(request, HTTPException(404))
