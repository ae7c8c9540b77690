"""Requests that wait for a second person, and deciding them."""

from typing import Any

from fastapi import APIRouter
from starlette.concurrency import run_in_threadpool
from starlette.responses import JSONResponse, Response

from domain.kernel.fields import Field
from domain.kernel.values import Kind
from fundbook.access import approvals
from fundbook.access.state import Request, Status
from fundbook.intake import parse_json
from fundbook.web.api.caller import PREFIX, Approver, Operator, Overseer
from fundbook.web.typed import options_from

router = APIRouter(prefix=f"{PREFIX}/requests")
STATUS = Field("status", Kind.CHOICE, "Only those with this status.", None, choices=tuple(map(str, Status)))


def location_of(request: Request) -> dict[str, str]:
    return {"Location": f"{router.prefix}/{request.number}"}


def request_json(request: Request) -> dict[str, Any]:
    return {
        "request": request.number,
        "status": request.status.value,
        "do": request.do,
        "words": request.words,
        "by": request.by,
        "submitted": request.submitted.isoformat(),
        "decided_by": request.decided_by,
        "decided": request.decided and request.decided.isoformat(),
        "reason": request.reason,
        "entries": list(request.entries),
    }


@router.get("")
def requests(caller: Overseer) -> Response:
    caller.takes_only([STATUS.name])
    wanted = options_from([STATUS], caller.request.query_params)[STATUS.name]
    with caller.site.control.current() as state:
        found = [request for request in state.requests.values() if wanted in (None, request.status)]
    return JSONResponse({"requests": list(map(request_json, found))})


@router.get("/{number}")
def request(caller: Overseer, number: int) -> Response:
    found = approvals.request(caller.site.control, number)
    commands = [command.as_json() for command in approvals.commands_of(caller.site.control, found)]
    return JSONResponse(request_json(found) | {"commands": commands})


@router.post("/{number}/approve")
def approve(caller: Approver, number: int) -> Response:
    caller.takes_only([])
    with caller.site.books.lent() as book:
        receipts, found = approvals.approve(caller.site.control, book, caller.user.name, number)
    assert found
    return JSONResponse(request_json(found) | {"receipts": [receipt.as_json() for receipt in receipts]})


@router.post("/{number}/reject")
async def reject(caller: Approver, number: int) -> Response:
    reason = parse_json(await caller.request.body() or b"{}").get("reason")
    found = await run_in_threadpool(approvals.reject, caller.site.control, caller.user.name, number, reason)
    return JSONResponse(request_json(found))


@router.post("/{number}/withdraw")
def withdraw(caller: Operator, number: int) -> Response:
    return JSONResponse(request_json(approvals.withdraw(caller.site.control, caller.user.name, number)))
