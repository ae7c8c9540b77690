"""`verify` for a server: one run at a time, in the background if need be, with its last result kept."""

from datetime import datetime
from threading import Lock, Thread
from typing import NamedTuple

from domain.kernel.errors import FundbookError
from fundbook.verification import Verification
from fundbook.web.books import Books

WAITED_FOR = 2  # seconds; a small book is done by then


class Run(NamedTuple):
    result: Verification
    at: datetime
    witness: str | None  # the hash that the book had to hold


class Verifier:
    def __init__(self, books: Books) -> None:
        self._books, self._turn = books, Lock()
        self.last: Run | None = None
        self.progress = (0, 0)

    @property
    def running(self) -> bool:
        return self._turn.locked()

    def run(self, head: str | None = None) -> Verification:
        with self._turn, self._books.lent() as book:
            self.progress = (0, 0)
            try:
                result = book.verify(head, self._advance)
            except FundbookError as fault:
                result = Verification(0, "", (fault.message,), ())
            self.last = Run(result, book.clock(), head)
            return result

    def start(self, head: str | None = None) -> None:
        if not self.running:
            thread = Thread(target=self.run, args=(head,), daemon=True)
            thread.start()
            thread.join(WAITED_FOR)

    def _advance(self, done: int, total: int) -> None:
        self.progress = (done, total)
