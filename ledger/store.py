"""Where a book's lines are kept: numbered, in streams, and only ever appended to."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Protocol

JOURNAL = "journal"  # the stream of entries; its version is the entry number
TOPIC = "entry.1"
PATIENCE = 30  # seconds that a busy book is waited for


class Conflict(Exception):
    """Another writer took that number first."""


class Store(Protocol):
    name: str  # for messages: it never holds a password
    path: Path | None  # the file, if the book is one
    writable: bool

    def last(self, stream: str = JOURNAL) -> tuple[int, bytes] | None: ...

    def read(self, first: int, last: int | None = None, stream: str = JOURNAL) -> Iterator[tuple[int, bytes]]: ...

    def append(self, lines: Iterable[tuple[int, bytes]], stream: str = JOURNAL) -> None:
        """Save all of the lines durably, or none."""

    def close(self) -> None: ...


def open_store(location: str) -> Store:
    from ledger.sqlite import SQLiteStore

    return SQLiteStore(Path(location))


def create_store(location: str, lines: Iterable[tuple[int, bytes]]) -> None:
    """Make a new book of these lines. It never overwrites one."""
    from ledger.sqlite import create

    create(Path(location), lines)
