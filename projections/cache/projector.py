"""Projecting entries into the cache. The projector is a view that moves on with each entry."""

import sqlite3
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple, Self

from domain.aggregates.calls import Calls
from domain.events.base import Event, in_words
from domain.kernel.days import END
from domain.kernel.errors import Refused
from domain.kernel.history import Changes, Key, Register
from domain.kernel.state import State
from ledger.accounting.postings import post
from ledger.journal.canonical import canonical
from ledger.journal.entry import Entry
from ledger.journal.journal import Journal
from projections.cache import schema
from projections.cache.rows import LAST_TURN, Row, Sorted, place, ranked, sealed
from projections.cache.view import FACTS, MOVES, RUNNING, View

_AT_ONCE = 2000  # rows
_INSERTS = (
    f"INSERT INTO entries VALUES ({', '.join('?' * 19)})",
    "INSERT INTO facts VALUES (?, ?, ?, ?, ?, ?, ?)",
    "INSERT INTO moves VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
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
    first_day = min([body.on, *(event.day for event in events), *days, *changes.voided.values()])
    members, funds = (" ".join(sorted({subject[side] for subject in subjects} - {""})) for side in (0, 1))
    origin = body.origin
    return sealed(
        *(body.entry, _iso(body.on), body.recorded, body.by, body.approver, do, body.ref, note, entry.hash),
        *(_iso(first_day), max(horizon, _iso(max(days)) if days else ""), members, funds, in_words(events)),
        *((origin.channel.value, origin.request, origin.file, origin.line) if origin else (None,) * 4),
    )


class Projector(View):
    def __init__(self, connection: sqlite3.Connection, journal: Journal, head: int) -> None:
        super().__init__(connection, journal, head)
        self._ends: dict[int, tuple[int, int]] = {}  # by key id: its last row's id, and running total

    @classmethod
    def afresh(cls, connection: sqlite3.Connection, journal: Journal) -> Self:
        """On empty tables, inside the caller's transaction."""
        schema.create_tables(connection)
        first = (0, None, journal.genesis.recorded, *(None,) * 5, journal.genesis_hash, None, "", *(None,) * 7)
        connection.execute(_INSERTS[0], sealed(*first))
        return cls(connection, journal, 0)

    def catch_up(self, last: int) -> None:
        """Little is asked in between, so rows are written many entries at a time."""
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
        carried = []
        if Calls.are_changed_by(changes):
            self._write(rows)
            carried = Calls.carrying(State(self, self.journal.rulebook, entry.body.on), changes).values
        post(events, changes)
        rows.entries.append(row := summary(entry, *entry.heading(), events, changes, self.horizon))
        self.head, self.hash, self.recorded, self.horizon = entry.number, entry.hash, entry.body.recorded, row[10]
        for series, key, day, value in (*changes.values, *carried):
            id = self._id(series, key)
            rank = ranked(id, series.rank(value)) if series.rank else None
            rows.facts.append(
                sealed(self._place_of_fact(rows, id, day), id, _iso(day), self.head, rank, canonical(value).decode())
            )
        for (balance, key, day), amount in sorted(changes.netted().items(), key=lambda move: move[0][2]):
            rows.moves.append(self._move(self._id(balance, key), day, amount))
        for reversed_entry, day in changes.voided.items():
            self.connection.execute(
                "INSERT OR IGNORE INTO reversals VALUES (?, ?, ?, ?)", sealed(reversed_entry, self.head, _iso(day))
            )
            self._voided[reversed_entry] = day
            self._answers.clear()
            self._wholes.clear()

    def _write(self, rows: _Rows) -> None:
        for insert, gathered in zip(_INSERTS, rows, strict=True):
            if gathered:
                self.connection.executemany(insert, gathered)
                gathered.clear()

    def _id(self, register: Register[Any], key: Key) -> int:
        """The id of a key that is about to change."""
        keys = self._keys_of(register)
        if key not in keys.ids:
            ((id,),) = self.connection.execute("SELECT ifnull(max(id), 0) + 1 FROM keys")
            self.connection.execute(
                "INSERT INTO keys VALUES (?, ?, ?, ?)", sealed(id, register.name, canonical(key).decode())
            )
            keys.add(key, id)
        for known in (self._answers, self._wholes, self._ranked):
            known.pop(keys.ids[key], None)
        return keys.ids[key]

    def _end(self, table: Sorted, id: int) -> tuple[int, int]:
        if id not in self._ends:
            last, _ = table.around(self.connection, place(id, END, LAST_TURN))
            self._ends[id] = (last[0], last[RUNNING] if table is MOVES else 0) if last and last[1] == id else (0, 0)
        return self._ends[id]

    def _place_of_fact(self, rows: _Rows, id: int, day: date) -> int:
        last, first = self._end(FACTS, id)[0], place(id, day)
        if last <= first + LAST_TURN:
            self._ends[id] = _after(last, first), 0
            return self._ends[id][0]
        waiting = (row[0] for row in rows.facts if first <= row[0] <= first + LAST_TURN)
        written, _ = FACTS.around(self.connection, first + LAST_TURN)
        return _after(max(waiting, default=written[0] if written else 0), first)

    def _move(self, id: int, day: date, amount: int) -> Row:
        (last, running), first = self._end(MOVES, id), place(id, day)
        self._ends[id] = own, running = _after(last, first), running + amount
        return sealed(own, id, _iso(day), self.head, amount, running, own if own > first + LAST_TURN else None)


def _after(last: int, first: int) -> int:
    if last >= first and last & LAST_TURN == LAST_TURN:
        raise Refused(f"One account or value cannot change more than {LAST_TURN:,} times in a day.")
    return max(last + 1, first)
