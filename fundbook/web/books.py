"""Several handles on one book, so that a slow report or a write holds nobody else up."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import BoundedSemaphore

from domain.kernel.caller import stop_if_gone
from fundbook.book import Book

MOST_AT_ONCE = 12  # readers are let in for only some of them: see admission.py


class Books:
    def __init__(self, open_book: Callable[[], Book]) -> None:
        self._open = open_book
        self._idle = [open_book()]
        self._places = BoundedSemaphore(MOST_AT_ONCE)
        journal = self._idle[0].journal
        self.rulebook, self.id = journal.rulebook, journal.genesis.book

    @contextmanager
    def lent(self) -> Iterator[Book]:
        with self._places:
            stop_if_gone()
            try:
                book = self._idle.pop()
            except IndexError:
                book = self._open()
            try:
                yield book
            finally:
                self._idle.append(book)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()
