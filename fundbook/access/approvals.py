"""Requests: what an operator submits waits until another person, an approver, accepts it.

The journal and the control stream share no transaction. So a request is first marked accepted, which one
approver wins; then recorded, under refs that make a second try harmless; and then marked recorded.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from hashlib import sha256
from typing import NamedTuple

import msgspec

from domain.commands import parse
from domain.commands.base import Command, Effect
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import Field, replaced
from domain.kernel.values import Kind
from fundbook.access import four_eyes
from fundbook.access.acts import AnyAct, RequestMoved, RequestShown, RequestSubmitted
from fundbook.access.errors import Forbidden, NotFound
from fundbook.access.state import Controls, Mark, Request, Status
from fundbook.access.stream import Control
from fundbook.access.twins import OWN_REF, may_be_one, origin_of, require_not_recorded_meanwhile
from fundbook.book import Book
from fundbook.recording import Placed, Receipt
from ledger.journal.canonical import canonical

ABANDONED_AFTER = timedelta(minutes=5)  # then another approver may finish what one began
REASON = Field("reason", Kind.TEXT, "Why it is rejected.")


class Outcome(NamedTuple):
    receipts: list[Receipt]  # those of a dry run, while the request waits
    request: Request | None = None


def with_ref(command: Command) -> Command:
    return command if command.ref else replaced(command, ref=OWN_REF + os.urandom(8).hex())


def submit(control: Control, book: Book, by: str, placed: Sequence[Placed]) -> Outcome:
    """Record the commands in the user's name or, if any needs four eyes, make one request of them all."""
    placed = [Placed(replaced(command.as_stored(), by=by), where) for command, where in placed]
    if not four_eyes.is_needed(control, (line.command for line in placed)):
        return Outcome(book.apply(placed))
    placed = [Placed(with_ref(command), where) for command, where in placed]
    receipts = book.apply(placed, dry_run=True)
    fresh = [(line.command, receipt) for line, receipt in zip(placed, receipts, strict=True) if not receipt.repeated]
    if not fresh:
        return Outcome([receipt._replace(dry_run=False) for receipt in receipts])
    commands, number = [command for command, _ in fresh], 0
    marks = tuple(_mark(*pair) for pair in fresh)

    def decide(state: Controls) -> Iterator[AnyAct]:
        nonlocal number
        number = _waiting_as(state, by, marks) or len(state.requests) + 1
        if number not in state.requests:
            do = ", ".join(dict.fromkeys(command.do for command in commands))
            words = fresh[0][1].words + (f"; and {len(fresh) - 1:,} more commands" if len(fresh) > 1 else "")
            stored = msgspec.Raw(canonical([command.as_json() for command in commands]))
            yield RequestShown(number, do, words, marks, stored, known_at=fresh[0][1].entry - 1)

    control.record(by, decide)
    return Outcome(receipts, request(control, number))


def _mark(command: Command, receipt: Receipt) -> Mark:
    content = {name: value for name, value in command.as_json().items() if name not in ("by", "note", "ref")}
    effect = (command.do, receipt.on, receipt.words) if command.effect is Effect.MONEY else content
    return Mark(_digest(content), _digest(effect), command.ref or "")


def _digest(value: object) -> str:
    return sha256(canonical(value)).hexdigest()[:32]


def _likenesses(marks: Iterable[Mark]) -> set[str]:
    return {digest for mark in marks for digest in (mark.content, mark.effect)}


def _by_origin(marks: Iterable[Mark]) -> dict[str, list[Mark]]:
    found: dict[str, list[Mark]] = {}
    for mark in marks:
        found.setdefault(origin_of(mark.ref), []).append(mark)
    return found


def waiting_refs(control: Control) -> set[str]:
    with control.current() as state:
        return {mark.ref for number in state.open_requests for mark in state.requests[number].marks}


def _waiting_as(state: Controls, by: str, marks: tuple[Mark, ...]) -> int | None:
    """The open request of which this is a retry. Any other likeness is refused, unless refs tell the two apart."""
    given = {mark.ref: mark.content for mark in marks}
    origins = {origin: _likenesses(alike) for origin, alike in _by_origin(marks).items()}
    for other in map(state.requests.__getitem__, sorted(state.open_requests)):
        if other.by == by and given == {mark.ref: mark.content for mark in other.marks}:
            return other.number
        for content, effect, ref in other.marks:
            if ref in given:
                raise Refused(f"The ref {ref} is waiting already, in request {other.number}.", "ref")
            if any(
                {content, effect} & alike for origin, alike in origins.items() if may_be_one(origin, origin_of(ref))
            ):
                raise Refused(
                    f"The same is waiting already, as request {other.number} of {other.by}. "
                    "If this is a second one, give each a ref of its own, or submit it once that is decided."
                )
    return None


def request(control: Control, number: int) -> Request:
    with control.current() as state:
        return _numbered(state, number)


def _numbered(state: Controls, number: int) -> Request:
    if number not in state.requests:
        raise NotFound(f"There is no request {number}.")
    return state.requests[number]


def _submission(control: Control, request: Request) -> RequestSubmitted:
    ((_, line),) = control.lines(request.line, request.line)
    assert isinstance(line.act, RequestSubmitted)
    return line.act


def commands_of(control: Control, request: Request) -> list[Command]:
    return [parse(stored) for stored in msgspec.json.decode(_submission(control, request).commands)]


def approve(control: Control, book: Book, by: str, number: int) -> Outcome:
    """Decide the request again, on the book as it is now, and record it in both names."""

    def accept(state: Controls) -> Iterator[AnyAct]:
        found = _numbered(state, number)
        if found.by == by:
            raise Forbidden(f"Request {number} is your own. Another approver must accept it.")
        abandoned = found.decided is not None and control.now() - found.decided > ABANDONED_AFTER
        if not (found.status is Status.ACCEPTED and (found.decided_by == by or abandoned)):
            _require_waiting(found)
        yield RequestMoved(number, Status.ACCEPTED)

    control.record(by, accept)
    try:
        asked = request(control, number)
        commands, submission = commands_of(control, asked), _submission(control, asked)
        since = submission.known_at if isinstance(submission, RequestShown) else asked.submitted
        require_not_recorded_meanwhile(book, commands, since)
        receipts = book.apply(commands, approver=by)
    except (Refused, BadInput) as fault:
        _finish(control, by, RequestMoved(number, Status.REFUSED, fault.message))
        raise Refused(f"Request {number} was decided again, and refused: {fault.message}") from None
    _finish(control, by, RequestMoved(number, Status.RECORDED, None, tuple(receipt.entry for receipt in receipts)))
    return Outcome(receipts, request(control, number))


def _finish(control: Control, by: str, end: RequestMoved) -> None:
    def decide(state: Controls) -> Iterator[AnyAct]:
        if state.requests[end.number].status is Status.RECORDED:  # by the first of two clicks
            _require_waiting(state.requests[end.number])
        yield end

    control.record(by, decide)


def reject(control: Control, by: str, number: int, reason: object) -> Request:
    def decide(state: Controls) -> Iterator[AnyAct]:
        _require_waiting(_numbered(state, number))
        yield RequestMoved(number, Status.REJECTED, REASON.read(reason))

    control.record(by, decide)
    return request(control, number)


def withdraw(control: Control, by: str, number: int) -> Request:
    def decide(state: Controls) -> Iterator[AnyAct]:
        found = _numbered(state, number)
        if found.by != by:
            raise Forbidden(f"Only {found.by} can withdraw request {number}.")
        _require_waiting(found)
        yield RequestMoved(number, Status.WITHDRAWN)

    control.record(by, decide)
    return request(control, number)


def _require_waiting(found: Request) -> None:
    if found.status is not Status.WAITING:
        raise Refused(f"Request {found.number} is no longer waiting: it is {found.status} ({found.decided_by}).")
