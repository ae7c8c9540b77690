"""A cache takes an entry only after the book has. One that has seen entries which the log lacks is kept."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from ledger.journal.journal import Journal
from ledger.stores.privacy import create_like
from projections.cache.rows import checked

ADVICE = "Find out why, and record again what was lost; `fundbook acknowledge` then ends this."
_OPEN, _ACKNOWLEDGED = ".evidence", ".acknowledged"


def testimony(journal: Journal, cached: sqlite3.Connection) -> str | None:
    """What this book's cache has seen that the log does not bear out."""
    if cached.execute("SELECT hash FROM entries WHERE entry = 0").fetchall() != [(journal.genesis_hash,)]:
        return None
    cursor = cached.execute("SELECT * FROM entries ORDER BY entry DESC LIMIT 1")
    row = cursor.fetchone()
    if cursor.description[-1][0] == "checksum":
        checked(row)
    (number, hash), last = (row[0], row[8]), journal.head()[0]
    if number > last:
        return f"has seen entry {number}, but the log ends at entry {last}: the book is cut, or is an older copy"
    if number and (expected := journal.entry(number).hash) != hash:
        return f"disagrees with the log at entry {number}: expected the hash {expected}, actual {hash}"
    return None


def keep_if_witness(journal: Journal, path: str) -> None:
    """Keep a copy of a cache that has seen what the log lacks. Call it before the cache is made afresh."""
    if not os.path.isfile(path):
        return
    with closing(sqlite3.connect(path)) as cached:
        try:
            said = testimony(journal, cached)
        except (sqlite3.DatabaseError, UnicodeError, TypeError, IndexError):
            return
        if not said:
            return
        (hash,) = cached.execute("SELECT hash FROM entries ORDER BY entry DESC LIMIT 1").fetchone()
        copy, note = Path(f"{path}-{hash[:12]}.kept"), Path(f"{path}-{hash[:12]}{_OPEN}")
        for file in (copy, note):
            file.unlink(missing_ok=True)
            create_like(file, Path(path))
        with closing(sqlite3.connect(copy)) as kept:
            cached.backup(kept)
            kept.execute("PRAGMA journal_mode = DELETE")
        note.write_text(f"The cache {said}. It is kept as {copy}.", encoding="utf-8")


def _notes(path: str) -> list[Path]:
    folder, name = os.path.split(path)
    with suppress(OSError):
        return sorted(
            Path(folder, file) for file in os.listdir(folder) if file.startswith(f"{name}-") and file.endswith(_OPEN)
        )
    return []


def open_evidence(path: str) -> list[str]:
    return [f"{note.read_text(encoding='utf-8', errors='replace')} {ADVICE}" for note in _notes(path)]


def acknowledge(path: str) -> None:
    """The copies stay."""
    for note in _notes(path):
        note.replace(note.with_suffix(_ACKNOWLEDGED))
