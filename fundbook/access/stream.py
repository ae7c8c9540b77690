"""The control stream: acts in order, each chained to the one before, beside the journal in the same store."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from hashlib import sha256
from threading import RLock

import msgspec

from domain.kernel.errors import BookError, Damage
from fundbook.access.acts import AnyAct, Stamp
from fundbook.access.state import Controls
from fundbook.clock import Clock, system_clock
from fundbook.recording import ATTEMPTS
from ledger.journal.canonical import canonical
from ledger.stores.store import Conflict, Store

STREAM = "control"


class Line(msgspec.Struct, frozen=True):
    previous: str  # the SHA-256 of the line before
    at: datetime
    by: str
    act: AnyAct


_LINE = msgspec.json.Decoder(Line)


class Control:
    """Threads may share it. Every look first catches up, so what another process did holds at once."""

    def __init__(self, store: Store, clock: Clock = system_clock) -> None:
        self.store, self.clock = store, clock
        self._state, self._last, self._hash = Controls(), 0, ""
        self._turn = RLock()

    def now(self) -> datetime:
        return self.clock().astimezone(UTC)

    @contextmanager
    def current(self) -> Iterator[Controls]:
        with self._turn:
            for number, stored in list(self.store.read(self._last + 1, stream=STREAM)):
                line = self._decoded(number, stored)
                if (number, line.previous) != (self._last + 1, self._hash):
                    raise self._damage(number, "it does not follow the line before")
                line.act.apply(self._state, Stamp(number, line.at, line.by))
                self._last, self._hash = number, sha256(stored).hexdigest()
            yield self._state

    def record(self, by: str, decide: Callable[[Controls], Iterable[AnyAct]]) -> list[AnyAct]:
        """Append what `decide` gives. It may refuse, and decides again if another process comes first."""
        for _ in range(ATTEMPTS):
            with self.current() as state, suppress(Conflict):
                if acts := list(decide(state)):
                    self.store.append(list(self._chained(by, acts)), stream=STREAM)
                return acts
        raise BookError(f"{self.store.name} is busy: other writers came first {ATTEMPTS} times. Try again.")

    def lines(self, first: int = 1, last: int | None = None) -> list[tuple[int, Line]]:
        with self.current():
            found = self.store.read(first, last or self._last, stream=STREAM)
            return [(number, self._decoded(number, stored)) for number, stored in found]

    def _chained(self, by: str, acts: Iterable[AnyAct]) -> Iterator[tuple[int, bytes]]:
        previous = self._hash
        for number, act in enumerate(acts, self._last + 1):
            stored = canonical(Line(previous, self.now(), by, act))
            previous = sha256(stored).hexdigest()
            yield number, stored

    def _decoded(self, number: int, stored: bytes) -> Line:
        try:
            return _LINE.decode(stored)
        except (msgspec.DecodeError, UnicodeError):
            raise self._damage(number, "it cannot be read") from None

    def _damage(self, number: int, why: str) -> Damage:
        return Damage(f"Line {number} of the users and approvals in {self.store.name} is damaged: {why}.")
