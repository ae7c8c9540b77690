"""Questions take turns at the interpreter.

Threads that all work hand its lock over at each call to SQLite, and together take several times as long as in a row.
"""

import time
from collections import deque
from threading import Event, Lock

_SLICE = 0.25  # seconds, after which a long question lets the others go first
_PATIENCE = 1.0  # seconds for which a turn is respected, in case its holder only waits for something


class Turns:
    def __init__(self) -> None:
        self._lock = Lock()
        self._line: deque[Event] = deque()  # the first has the turn
        self._since = 0.0

    def take(self, own: Event) -> None:
        """To be called often by a thread that works. It returns at once while the turn is its own."""
        if own.is_set() and time.monotonic() - self._since < _SLICE:
            return
        with self._lock:
            self._leave(own)
            self._line.append(own)
            self._pass_on()
        while not own.wait(_PATIENCE):
            with self._lock:
                if own not in self._line:  # its request has ended
                    return
                if time.monotonic() - self._since >= _PATIENCE:
                    self._leave(self._line[0])

    def leave(self, own: Event) -> None:
        with self._lock:
            self._leave(own)

    def _leave(self, own: Event) -> None:
        own.clear()
        if own in self._line:
            self._line.remove(own)
        self._pass_on()

    def _pass_on(self) -> None:
        if self._line and not self._line[0].is_set():
            self._since = time.monotonic()
            self._line[0].set()
