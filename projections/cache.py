"""The cache beside the book: keeping it tied to the journal's head. Deleting it changes no answer."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

from ledger.entry import stated_hash
from ledger.journal import Journal
from ledger.sqlite import explained
from ledger.store import PATIENCE
from projections import schema
from projections.view import View

if TYPE_CHECKING:
    from projections.projector import Projector

IN_MEMORY = ":memory:"


def cache_path(journal: Journal) -> str:
    """Beside a book that can be written; else in the user's cache folder; else nowhere."""
    store = journal.store
    if store.path and store.writable:
        beside = f"{store.path}.cache"
        if not os.path.exists(beside) or os.access(beside, os.W_OK):
            return beside
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "fundbook")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return IN_MEMORY
    name = sha256(f"{journal.genesis_hash} {store.path or store.name}".encode()).hexdigest()[:32]
    return str(folder / f"{name}.cache") if os.access(folder, os.W_OK) else IN_MEMORY


class Cache:
    def __init__(self, journal: Journal) -> None:
        self.journal, self.path = journal, cache_path(journal)
        self._connection: sqlite3.Connection | None = None

    @property
    def connection(self) -> sqlite3.Connection:
        if self._connection is None:
            connection = sqlite3.connect(self.path, timeout=PATIENCE, isolation_level=None, check_same_thread=False)
            self._connection = connection
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = NORMAL")  # what a crash loses is projected again
            connection.execute("PRAGMA cache_size = -32000")
        return self._connection

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def discard(self) -> None:
        self.close()
        for suffix in ("", "-wal", "-shm") if self.path != IN_MEMORY else ():
            Path(self.path + suffix).unlink(missing_ok=True)

    def head(self) -> int | None:
        """The last entry projected, if the cache is of this book and of this version."""
        if self.connection.execute("PRAGMA user_version").fetchone()[0] != schema.VERSION:
            return None
        row = self.connection.execute("SELECT entry, hash FROM entries ORDER BY entry DESC LIMIT 1").fetchone()
        line = row and self.journal.line(row[0])
        return row[0] if line and stated_hash(line) == row[1] else None

    @contextmanager
    def _transaction(self, kind: str) -> Iterator[None]:
        """Rolled back, unless it is committed inside."""
        try:
            self.connection.execute(f"BEGIN {kind}")
            yield
        except sqlite3.OperationalError as fault:
            if is_corrupt(fault):
                raise
            raise explained(
                self.journal.store.name if "locked" in str(fault) else f"The cache {self.path}", fault
            ) from None
        finally:
            if self._connection and self._connection.in_transaction:
                self._connection.rollback()

    @contextmanager
    def writing(self, afresh: bool = False) -> Iterator[Projector]:
        """The cache, locked and caught up. Nothing projected inside lasts without `commit`."""
        from projections.projector import Projector

        with self._transaction("IMMEDIATE"):
            head = None if afresh else self.head()
            if head is None:
                schema.create_tables(self.connection)
                self.connection.execute(
                    "INSERT INTO entries (entry, recorded, hash, horizon) VALUES (0, ?, ?, '')",
                    (self.journal.genesis.recorded, self.journal.genesis_hash),
                )
            projector = Projector(self.connection, self.journal, head or 0)
            projector.catch_up()
            yield projector

    def commit(self) -> None:
        self.connection.commit()

    @contextmanager
    def reading(self) -> Iterator[int]:
        """A snapshot that holds all that was acknowledged before it was asked for; it gives its last entry."""
        wanted = self.journal.head()[0]
        with self._transaction("DEFERRED"):
            if (head := self.head()) is not None and head >= wanted:
                yield head
                return
        with self.writing() as projector:
            self.commit()
        with self._transaction("DEFERRED"):
            yield projector.head

    def view(self, head: int) -> View:
        return View(self.connection, self.journal, head)

    def entry_at(self, recorded: str, head: int) -> int:
        """The last entry recorded by that UTC time."""
        query = "SELECT entry FROM entries WHERE recorded <= ? ORDER BY recorded DESC, entry DESC LIMIT 1"
        row = self.connection.execute(query, (recorded,)).fetchone()
        return min(row[0], head) if row else 0


def is_corrupt(fault: sqlite3.Error) -> bool:
    """Whether a fresh cache would cure it."""
    return not isinstance(fault, sqlite3.OperationalError) or any(
        each in str(fault) for each in ("no such", "decode", "has no column")
    )
