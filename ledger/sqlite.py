"""A book in one SQLite file, in eventsourcing's table.

Lines are written through eventsourcing's recorder. They are read with a plain cursor, which is three
times as fast, and spares a report the time that it takes to load the library.
"""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from domain.errors import BookError
from ledger.store import JOURNAL, PATIENCE, TOPIC, Conflict

_SELECT = "SELECT originator_version, CAST(state AS BLOB) FROM stored_events WHERE originator_id = ?"


def explained(name: str, fault: BaseException) -> BookError:
    """What SQLite's complaint means for the operator."""
    said = str(fault)
    if "locked" in said or "busy" in said:
        return BookError(
            f"{name} is busy: another writer held it for {PATIENCE} seconds. Nothing was recorded; try again."
        )
    if "not a database" in said or "no such table" in said or "no such column" in said:
        return BookError(f"{name} is not a fundbook book, or its start is overwritten.")
    if "malformed" in said:
        return BookError(f"{name} is damaged or cut short ({said}). Restore it from a backup.")
    if "full" in said or "I/O" in said:
        return BookError(f"{name} cannot be written: the disk is full or failing ({said}). Nothing was recorded.")
    return BookError(f"{name} cannot be used: {said}.")


@contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as fault:
        raise explained(name, fault) from None


class SQLiteStore:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self.path: Path | None = path.resolve()
        if not path.is_file():
            raise BookError(f"There is no book at {path}. Name one with --book, or make one with `fundbook init`.")
        self._file = path.resolve()
        self.writable = os.access(path, os.W_OK) and os.access(self._file.parent, os.W_OK)
        # A read-only folder takes no lock file. `immutable` needs none, but would ignore a write-ahead log.
        log = Path(f"{self._file}-wal")
        mode = "mode=rw" if self.writable else "mode=ro" if log.exists() and log.stat().st_size else "immutable=1"
        with _explaining(self.name):
            self.connection = sqlite3.connect(
                f"{self._file.as_uri()}?{mode}",
                uri=True,
                timeout=PATIENCE,
                isolation_level=None,
                check_same_thread=False,
            )

    def last(self, stream: str = JOURNAL) -> tuple[int, bytes] | None:
        with _explaining(self.name):
            rows = self.connection.execute(f"{_SELECT} ORDER BY 1 DESC LIMIT 1", (stream,)).fetchall()
        return rows[0] if rows else None

    def read(self, first: int, last: int | None = None, stream: str = JOURNAL) -> Iterator[tuple[int, bytes]]:
        bounds = stream, first, 2**62 if last is None else last
        with _explaining(self.name):
            yield from self.connection.execute(f"{_SELECT} AND originator_version BETWEEN ? AND ? ORDER BY 1", bounds)

    def append(self, lines: Iterable[tuple[int, bytes]], stream: str = JOURNAL) -> None:
        if not self.writable:
            raise BookError(f"{self.name} is read-only: nothing can be recorded in it.")
        _record(self.name, f"{self._file.as_uri()}?mode=rw", lines, stream)

    def close(self) -> None:
        self.connection.close()


def _record(name: str, uri: str, lines: Iterable[tuple[int, bytes]], stream: str) -> None:
    from eventsourcing.persistence import IntegrityError, PersistenceError
    from eventsourcing.sqlite import SQLiteApplicationRecorder, SQLiteDatastore

    datastore = SQLiteDatastore(uri, lock_timeout=PATIENCE, originator_id_type="text")
    recorder = SQLiteApplicationRecorder(datastore)
    try:
        with _explaining(name):
            if uri.endswith("mode=rwc"):
                recorder.create_table()
            # The recorder's own statement, fed by a stream: `insert_events` wants the whole list in memory.
            with datastore.transaction(commit=True) as cursor:
                cursor.executemany(
                    recorder.insert_events_statement, ((stream, number, TOPIC, line) for number, line in lines)
                )
    except IntegrityError:
        raise Conflict from None
    except PersistenceError as fault:
        raise explained(name, fault) from None
    finally:
        datastore.close()


def create(path: Path, lines: Iterable[tuple[int, bytes]]) -> None:
    """Written beside its place and linked in, so that a book is there whole or not at all."""
    taken = BookError(f"{path} exists already, and is never overwritten. Name another with --book.")
    if os.path.lexists(path) or Path(f"{path}-wal").exists():
        raise taken
    if not path.resolve().parent.is_dir():
        raise BookError(f"The folder {path.parent} does not exist.")
    draft = path.resolve().with_name(f".{path.name}.{os.urandom(6).hex()}")
    try:
        _record(str(path), f"{draft.as_uri()}?mode=rwc", lines, JOURNAL)
        try:
            os.link(draft, path)
        except FileExistsError:
            raise taken from None
        except OSError:  # a file system without hard links
            draft.rename(path)
    finally:
        for suffix in ("", "-wal", "-shm"):
            Path(f"{draft}{suffix}").unlink(missing_ok=True)
