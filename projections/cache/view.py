"""`History` on the cache: the book as known at one entry, with each answer found by an index."""

from __future__ import annotations

import sqlite3
from bisect import insort
from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from domain.kernel.days import BEGINNING
from domain.kernel.history import Balance, Dated, K, Key, Register, Series, V
from ledger.journal.canonical import decoder
from ledger.journal.journal import Journal

if TYPE_CHECKING:
    from domain.commands.base import Command
    from domain.events.base import Event

_FACTS = "SELECT day, entry, value FROM facts"
_LATEST = f"{_FACTS} WHERE key = ? AND day <= ? AND entry <= ? ORDER BY day DESC, entry DESC, id DESC LIMIT 1"
_BETWEEN = f"{_FACTS} WHERE key = ? AND day BETWEEN ? AND ? AND entry <= ? ORDER BY day, entry, id"
_ABOVE = (
    f"{_FACTS} INDEXED BY facts_rank WHERE key = ? AND rank > ? AND day <= ? AND entry <= ? ORDER BY day, entry, id"
)
# The running total where the book had got to that day, and what was back-dated into it afterwards.
_BACK_DATED = (
    "FROM moves INDEXED BY moves_back_dated WHERE key = ?1 AND day < frontier AND "
    "frontier > ?2 AND day <= ?2 AND entry <= ?3"
)
_BALANCE = f"""
    SELECT ifnull((SELECT running FROM moves WHERE key = ?1 AND frontier <= ?2 AND entry <= ?3
                   ORDER BY frontier DESC, entry DESC, day DESC LIMIT 1), 0)
         + ifnull((SELECT sum(amount) {_BACK_DATED}), 0)"""
_MOVEMENTS = f"""
    SELECT day, entry, amount FROM moves WHERE key = ?1 AND frontier BETWEEN ?4 AND ?2 AND day >= ?4 AND entry <= ?3
    UNION ALL SELECT day, entry, amount {_BACK_DATED} AND day >= ?4 ORDER BY 1, 2"""


class Keys:
    """One register's keys, with their ids in the cache."""

    def __init__(self, register: Register[Any], rows: Iterable[tuple[str, int]]) -> None:
        self.ids: dict[Key, int] = {}
        self.by_owner: dict[str | None, list[Any]] = {}
        decode = decoder(register.key)
        for key, id in rows:
            self.add(decode(key), id)

    def add(self, key: Key, id: int) -> None:
        self.ids[key] = id
        for owner in (None, *key[:1]):
            insort(self.by_owner.setdefault(owner, []), key)


class View:
    def __init__(self, connection: sqlite3.Connection, journal: Journal, head: int) -> None:
        self.connection, self.journal, self.head = connection, journal, head
        # Nothing known then is dated after the horizon, so no search need wade through what came later.
        self.hash, self.recorded, self.horizon = connection.execute(
            "SELECT hash, recorded, horizon FROM entries WHERE entry = ?", (head,)
        ).fetchone()
        reversals = connection.execute("SELECT entry, day FROM reversals WHERE reversed_by <= ?", (head,))
        self._voided = {entry: date.fromisoformat(day) for entry, day in reversals}
        self._keys: dict[Register[Any], Keys] = {}
        self._answers: dict[int, tuple[date, Any]] = {}  # by key id: the last day asked about, and the answer

    def _keys_of(self, register: Register[Any]) -> Keys:
        if register not in self._keys:
            rows = self.connection.execute("SELECT key, id FROM keys WHERE register = ?", (register.name,))
            self._keys[register] = Keys(register, rows)
        return self._keys[register]

    def _bound(self, day: date, ahead: bool = False) -> str:
        return day.isoformat() if ahead else min(day.isoformat(), self.horizon)

    def _standing(self, series: Series[Any, V], query: str, arguments: tuple[object, ...], day: date) -> list[Dated[V]]:
        decode, voided = decoder(series.shape), self._voided
        return [
            Dated(date.fromisoformat(dated), entry, decode(value))
            for dated, entry, value in self.connection.execute(query, (*arguments, self.head))
            if entry not in voided or day < voided[entry]
        ]

    def keys(self, register: Register[K], owner: str | None = None) -> Sequence[K]:
        return self._keys_of(register).by_owner.get(owner, ())

    def latest(self, series: Series[K, V], key: K, day: date) -> Dated[V] | None:
        if (id := self._keys_of(series).ids.get(key)) is None:
            return None
        if (known := self._answers.get(id)) is None or known[0] != day:
            rows: Sequence[Dated[V]] = self._standing(series, _LATEST, (id, self._bound(day, series.ahead)), day)
            if not rows and self._voided:
                rows = self.between(series, key, BEGINNING, day)
            self._answers[id] = known = day, rows[-1] if rows else None
        found: Dated[V] | None = known[1]
        return found

    def between(self, series: Series[K, V], key: K, first: date, last: date) -> Sequence[Dated[V]]:
        if (id := self._keys_of(series).ids.get(key)) is None:
            return []
        return self._standing(series, _BETWEEN, (id, first.isoformat(), self._bound(last, series.ahead)), last)

    def above(self, series: Series[K, V], key: K, rank: int, day: date) -> Sequence[Dated[V]]:
        if (id := self._keys_of(series).ids.get(key)) is None:
            return []
        return self._standing(series, _ABOVE, (id, rank, day.isoformat()), day)

    def balance(self, balance: Balance[K], key: K, day: date) -> int:
        if (id := self._keys_of(balance).ids.get(key)) is None:
            return 0
        if (known := self._answers.get(id)) is None or known[0] != day:
            self._answers[id] = known = (
                day,
                self.connection.execute(_BALANCE, (id, self._bound(day), self.head)).fetchone()[0],
            )
        amount: int = known[1]
        return amount

    def movements(self, balance: Balance[K], key: K, first: date, last: date) -> Sequence[Dated[int]]:
        if (id := self._keys_of(balance).ids.get(key)) is None:
            return []
        rows = self.connection.execute(_MOVEMENTS, (id, self._bound(last), self.head, first.isoformat()))
        return [Dated(date.fromisoformat(day), entry, amount) for day, entry, amount in rows]

    def command(self, entry: int) -> Command:
        return self.journal.entry(entry).command()

    def events(self, entry: int) -> Sequence[Event]:
        return self.journal.entry(entry).events()

    def known_at(self, entry: int) -> View:
        return View(self.connection, self.journal, entry)

    def entry_of(self, ref: str) -> int | None:
        row = self.connection.execute(
            "SELECT entry FROM entries WHERE ref = ? AND entry <= ?", (ref, self.head)
        ).fetchone()
        return row[0] if row else None
