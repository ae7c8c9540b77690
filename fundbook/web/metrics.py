"""Prometheus metrics. They count and time things, and name no member and no amount."""

from collections.abc import Sequence
from datetime import datetime
from time import perf_counter

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fundbook.web.places import Places
from fundbook.web.site import Site
from projections.status import Duty, Urgency

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_METHODS = ("GET", "HEAD", "POST")
_OTHER = "other"  # a label that a caller could choose would grow without end


class Metrics:
    """Those of one server process."""

    def __init__(self, places: Places) -> None:
        own = self._registry = CollectorRegistry()
        self.answers = Counter("fundbook_http_requests", "Answers given.", ("method", "route", "status"), registry=own)
        self.seconds = Histogram("fundbook_http_request_seconds", "Time to answer.", ("route",), registry=own)
        Gauge("fundbook_http_running", "Requests with a place.", registry=own).set_function(lambda: len(places.running))
        Gauge("fundbook_http_waiting", "Requests in line.", registry=own).set_function(lambda: len(places.waiting))

    def text(self) -> bytes:
        return generate_latest(self._registry)


def of_book(site: Site, duties: Sequence[Duty]) -> bytes:
    """Read afresh for each scrape, since other processes write too."""
    with site.books.lent() as book:
        head, recorded = book.ask(lambda query: (query.view.head, query.view.recorded))
    with site.control.current() as state:
        waiting = len(state.open_requests)
    registry = CollectorRegistry()
    for name, help, value in (
        ("entries", "The last entry's number.", head),
        ("last_entry_timestamp_seconds", "When it was recorded.", datetime.fromisoformat(recorded).timestamp()),
        ("approvals_waiting", "Requests that wait for an approver.", waiting),
    ):
        Gauge(f"fundbook_{name}", help, registry=registry).set(value)
    listed = Gauge("fundbook_duties", "The items of `status`.", ("urgency",), registry=registry)
    for urgency in Urgency:
        listed.labels(urgency.value).set(sum(duty.urgency is urgency for duty in duties))
    return generate_latest(registry)


class Measuring:
    """It stands outside the guard and the admission, so that their refusals are counted too."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app, self.metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        began, status = perf_counter(), 500

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
            await send(message)

        try:
            await self.app(scope, receive, sending)
        finally:
            route = getattr(scope.get("route"), "path", _OTHER)
            self.metrics.answers.labels(scope["method"] if scope["method"] in _METHODS else _OTHER, route, status).inc()
            self.metrics.seconds.labels(route).observe(perf_counter() - began)
