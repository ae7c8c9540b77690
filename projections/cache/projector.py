"""Projecting entries into the cache. The projector is a view that moves on with each entry."""

import sqlite3
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple, Self

from domain.events.base import Event, in_words
from domain.kernel.history import Changes, Key, Register
from ledger.accounting.postings import post
from ledger.journal.canonical import canonical
from ledger.journal.entry import Entry
from ledger.journal.journal import Journal
from projections.cache import schema
from projections.cache.view import View

_AT_ONCE = 2000  # rows
_INSERTS = (
    f"INSERT INTO entries VALUES ({', '.join('?' * 14)})",
    "INSERT INTO facts VALUES (NULL, ?, ?, ?, ?, ?)",
    "INSERT INTO moves VALUES (?, ?, ?, ?, ?, ?)",
)


class _Rows(NamedTuple):
    entries: list[tuple[Any, ...]]
    facts: list[tuple[Any, ...]]
    moves: list[tuple[Any, ...]]


@lru_cache(maxsize=64)
def _iso(day: date) -> str:
    return day.isoformat()


def summary(
    entry: Entry, do: str, note: str | None, events: Sequence[Event], changes: Changes, horizon: str
) -> tuple[Any, ...]:
    """The entry's row in `entries`, given the horizon of the entry before."""
    body, subjects = entry.body, {subject for event in events for subject in event.subjects()}
    days = [move[2] for move in changes.moves] + [day for series, _, day, _ in changes.values if not series.ahead]
    first_day = min([body.on, *(event.day for event in events), *days])
    members, funds = (" ".join(sorted({subject[side] for subject in subjects} - {""})) for side in (0, 1))
    return (
        *(body.entry, _iso(body.on), body.recorded, body.by, body.approver, do, body.ref, note, entry.hash),
        *(_iso(first_day), max(horizon, _iso(max(days)) if days else ""), members, funds, in_words(events)),
    )


class Projector(View):
    def __init__(self, connection: sqlite3.Connection, journal: Journal, head: int) -> None:
        super().__init__(connection, journal, head)
        self._ends: dict[int, tuple[str, int]] = {}  # by key id: frontier and running total

    @classmethod
    def afresh(cls, connection: sqlite3.Connection, journal: Journal) -> Self:
        """On empty tables, inside the caller's transaction."""
        schema.create_tables(connection)
        connection.execute(
            "INSERT INTO entries (entry, recorded, hash, horizon) VALUES (0, ?, ?, '')",
            (journal.genesis.recorded, journal.genesis_hash),
        )
        return cls(connection, journal, 0)

    def catch_up(self, last: int) -> None:
        """Nothing is asked in between, so rows are written many entries at a time."""
        rows = _Rows([], [], [])
        for entry in self.journal.entries(self.head, self.hash, last):
            events = entry.events()
            self._gather(rows, entry, events, Changes(events))
            if len(rows.facts) + len(rows.moves) > _AT_ONCE:
                self._write(rows)
        self._write(rows)

    def project(self, entry: Entry, events: Sequence[Event], changes: Changes) -> None:
        self._gather(rows := _Rows([], [], []), entry, events, changes)
        self._write(rows)

    def _gather(self, rows: _Rows, entry: Entry, events: Sequence[Event], changes: Changes) -> None:
        post(events, changes)
        rows.entries.append(row := summary(entry, *entry.heading(), events, changes, self.horizon))
        self.head, self.hash, self.recorded, self.horizon = entry.number, entry.hash, entry.body.recorded, row[10]
        for series, key, day, value in changes.values:
            rank = series.rank and series.rank(value)
            rows.facts.append((self._id(series, key), _iso(day), self.head, rank, canonical(value).decode()))
        for (balance, key, day), amount in sorted(changes.netted().items(), key=lambda move: move[0][2]):
            rows.moves.append(self._move(self._id(balance, key), _iso(day), amount))
        for reversed_entry, day in changes.voided.items():
            self.connection.execute("INSERT INTO reversals VALUES (?, ?, ?)", (reversed_entry, self.head, _iso(day)))
            self._voided[reversed_entry] = day
            self._answers.clear()

    def _write(self, rows: _Rows) -> None:
        for insert, gathered in zip(_INSERTS, rows, strict=True):
            if gathered:
                self.connection.executemany(insert, gathered)
                gathered.clear()

    def _id(self, register: Register[Any], key: Key) -> int:
        """The id of a key that is about to change."""
        keys = self._keys_of(register)
        if key not in keys.ids:
            added = self.connection.execute(
                "INSERT INTO keys VALUES (NULL, ?, ?)", (register.name, canonical(key).decode())
            )
            keys.add(key, added.lastrowid or 0)
        self._answers.pop(keys.ids[key], None)
        return keys.ids[key]

    def _move(self, id: int, day: str, amount: int) -> tuple[int, str, int, str, int, int]:
        if id not in self._ends:
            query = (
                "SELECT frontier, running FROM moves WHERE key = ? ORDER BY frontier DESC, entry DESC, day DESC LIMIT 1"
            )
            self._ends[id] = self.connection.execute(query, (id,)).fetchone() or (day, 0)
        frontier, running = self._ends[id]
        self._ends[id] = frontier, running = max(frontier, day), running + amount
        return id, frontier, self.head, day, amount, running
