"""Projecting entries into the cache. The projector is a view that moves on with each entry."""

import sqlite3
from collections.abc import Sequence
from typing import Any, Self

from domain.events.base import Event, in_words
from domain.kernel.history import Changes, Key, Register
from ledger.accounting.postings import post
from ledger.journal.canonical import canonical
from ledger.journal.entry import Entry
from ledger.journal.journal import Journal
from projections.cache import schema
from projections.cache.view import View


def summary(
    entry: Entry, do: str, note: str | None, events: Sequence[Event], changes: Changes, horizon: str
) -> tuple[Any, ...]:
    """The entry's row in `entries`, given the horizon of the entry before."""
    body, subjects = entry.body, {subject for event in events for subject in event.subjects()}
    days = [move[2] for move in changes.moves] + [day for series, _, day, _ in changes.values if not series.ahead]
    first_day = min([body.on, *(event.day for event in events), *days])
    members, funds = (" ".join(sorted({subject[side] for subject in subjects} - {""})) for side in (0, 1))
    return (
        *(body.entry, body.on.isoformat(), body.recorded, body.by, body.approver, do, body.ref, note, entry.hash),
        *(first_day.isoformat(), max(horizon, max(days).isoformat() if days else ""), members, funds, in_words(events)),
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
        for entry in self.journal.entries(self.head, self.hash, last):
            events = entry.events()
            self.project(entry, events, Changes(events))

    def project(self, entry: Entry, events: Sequence[Event], changes: Changes) -> None:
        post(events, changes)
        row = summary(entry, *entry.heading(), events, changes, self.horizon)
        self.connection.execute(f"INSERT INTO entries VALUES ({','.join('?' * len(row))})", row)
        self.head, self.hash, self.recorded, self.horizon = entry.number, entry.hash, entry.body.recorded, row[10]
        if changes.values:
            facts = [
                (
                    self._id(series, key),
                    day.isoformat(),
                    self.head,
                    series.rank and series.rank(value),
                    canonical(value).decode(),
                )
                for series, key, day, value in changes.values
            ]
            self.connection.executemany("INSERT INTO facts VALUES (NULL, ?, ?, ?, ?, ?)", facts)
        if changes.moves:
            netted = sorted(changes.netted().items(), key=lambda move: move[0][2])
            moves = [
                self._move(self._id(balance, key), day.isoformat(), amount) for (balance, key, day), amount in netted
            ]
            self.connection.executemany("INSERT INTO moves VALUES (?, ?, ?, ?, ?, ?)", moves)
        for reversed_entry, day in changes.voided.items():
            self.connection.execute(
                "INSERT INTO reversals VALUES (?, ?, ?)", (reversed_entry, self.head, day.isoformat())
            )
            self._voided[reversed_entry] = day
            self._answers.clear()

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
