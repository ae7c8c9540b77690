"""Reading over HTTP: every report, the duties, a figure's trace, and `verify`."""

from typing import Any

from fastapi import APIRouter
from starlette.responses import JSONResponse, Response

from domain.kernel.fields import Field
from domain.kernel.values import Kind
from fundbook.asking import FILTERS, WHEN
from fundbook.output.data import as_json
from fundbook.web.api.caller import PREFIX, Anyone, Caller, Overseer
from fundbook.web.downloads import MEDIA_TYPES, download
from fundbook.web.typed import options_from
from fundbook.web.user_view import known_report
from projections.explain import FIGURES
from projections.tables import Table

router = APIRouter(prefix=PREFIX)
FORMAT = Field("format", Kind.CHOICE, "How to write it.", "json", choices=("json", *MEDIA_TYPES))
TRACE = (
    Field("figure", Kind.CHOICE, "The figure to trace.", choices=tuple(FIGURES)),
    *FILTERS,
    Field("activity", Kind.CODE, "The member's type of activity (kdpw-2010).", None),
)
HEAD = Field("head", Kind.TEXT, "A hash from a notice or a statement, which the book must still hold.", None)


def _options(caller: Caller, *fields: Field) -> dict[str, Any]:
    caller.takes_only(each.name for each in (*WHEN, *fields))
    return options_from(fields, caller.request.query_params)


def _written(table: Table, form: str) -> Response:
    return JSONResponse(as_json(table)) if form == "json" else download(table, form)


@router.get("/reports/{name}")
def report(caller: Anyone, name: str) -> Response:
    declared, view = known_report(name), caller.view()
    view.require(declared)
    options = _options(caller, FORMAT, *FILTERS, *declared.options)
    form = options.pop(FORMAT.name)
    return _written(view.show(declared, **options), form)


@router.get("/status")
def status(caller: Anyone) -> Response:
    options = _options(caller, FORMAT, *FILTERS)
    return _written(caller.view().status(options["fund"], options["member"]), options[FORMAT.name])


@router.get("/explain")
def explain(caller: Anyone) -> Response:
    view = caller.view()
    node = view.explain(**_options(caller, *TRACE))
    return JSONResponse({"as_of": view.day.isoformat(), "known_at": view.entry, "trace": node.as_json()})


@router.get("/verify")
def verify(caller: Overseer) -> Response:
    caller.takes_only([HEAD.name])
    found = caller.site.verifier.run(options_from([HEAD], caller.request.query_params)[HEAD.name])
    return JSONResponse(
        {"ok": found.ok, "entries": found.entries, "head": found.head, "faults": found.faults, "errata": found.errata}
    )
