"""Requests take turns at the interpreter.

Threads that all work hand its lock over at each call to SQLite, and together take several times as long as in a row.
"""

import time
from threading import Event, Lock

_SLICE = 0.5  # seconds, after which a long question lets others go first
_PATIENCE = 1.0  # seconds for which a turn is respected, in case its holder only waits for something


class Turns:
    def __init__(self) -> None:
        self._lock = Lock()
        self._waiting: dict[Event, float] = {}  # with the time that orders them
        self._holder: Event | None = None
        self._since = 0.0

    def take(self, own: Event) -> None:
        """To be called often by a thread that works. It returns at once while its slice lasts."""
        if own is self._holder and time.monotonic() - self._since < _SLICE:
            return
        with self._lock:
            self._waiting[own] = time.monotonic() + _PATIENCE * own.is_set()  # new requests go before a long one
            own.clear()
            self._pass_on(own)
        while not own.wait(_PATIENCE):
            with self._lock:
                if time.monotonic() - self._since >= _PATIENCE:
                    self._pass_on(self._holder)

    def leave(self, own: Event) -> None:
        with self._lock:
            self._waiting.pop(own, None)
            own.set()
            self._pass_on(own)

    def _pass_on(self, giver: Event | None) -> None:
        if self._holder in (None, giver):
            self._holder, self._since = (
                min(self._waiting, key=self._waiting.__getitem__, default=None),
                time.monotonic(),
            )
            if self._holder:
                del self._waiting[self._holder]
                self._holder.set()
