"""`History` on the cache: the book as known at one entry, with each answer found by an index."""

from __future__ import annotations

import sqlite3
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import TYPE_CHECKING, Any

from domain.kernel.days import END
from domain.kernel.history import Balance, Dated, K, Key, Register, Series, V
from ledger.journal.canonical import decoder
from ledger.journal.journal import Journal
from projections.cache.rows import LAST_TURN, Changed, Row, Sorted, checked, place, ranked

if TYPE_CHECKING:
    from domain.commands.base import Command
    from domain.events.base import Event

FACTS, _RANKED = Sorted("facts", "id"), Sorted("facts", "rank", "facts_rank")
MOVES, _BACK_DATED = Sorted("moves", "id"), Sorted("moves", "late", "moves_late")
_KEYS, _REFS = Sorted("keys", "register", "keys_register"), Sorted("entries", "ref", "entries_ref")
_KEY, _DAY, _ENTRY = 1, 2, 3  # in both `facts` and `moves`
_AMOUNT, RUNNING, _VALUE = 4, 5, 5


def entry_row(connection: sqlite3.Connection, entry: int) -> Row:
    row = connection.execute("SELECT * FROM entries WHERE entry = ?", (entry,)).fetchone()
    if not row:
        raise Changed
    return checked(row)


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
        last = entry_row(connection, head)
        self.hash, self.recorded, self.horizon = last[8], last[2], last[10]
        reversals = map(checked, connection.execute("SELECT * FROM reversals"))
        self._voided = {entry: date.fromisoformat(day) for entry, by, day, _ in reversals if by <= head}
        self._keys: dict[Register[Any], Keys] = {}
        self._answers: dict[int, tuple[date, Any]] = {}  # by key id: the last day asked about, and the answer

    def _keys_of(self, register: Register[Any]) -> Keys:
        if register not in self._keys:
            rows = _KEYS.between(self.connection, register.name[:-1], register.name)
            self._keys[register] = Keys(register, ((key, id) for id, name, key, _ in rows if name == register.name))
        return self._keys[register]

    def _bound(self, id: int, day: date, ahead: bool = False) -> int:
        return place(id, day if ahead else min(day, _day(self.horizon)), LAST_TURN)

    def _standing(self, series: Series[Any, V], rows: Iterable[Row], day: date) -> Iterator[Dated[V]]:
        decode, voided, head = decoder(series.shape), self._voided, self.head
        for _, _, dated, entry, _, value, _ in rows:
            if entry <= head and (entry not in voided or day < voided[entry]):
                yield Dated(_day(dated), entry, decode(value))

    def keys(self, register: Register[K], owner: str | None = None) -> Sequence[K]:
        return self._keys_of(register).by_owner.get(owner, ())

    def latest(self, series: Series[K, V], key: K, day: date) -> Dated[V] | None:
        if (id := self._keys_of(series).ids.get(key)) is None:
            return None
        if (known := self._answers.get(id)) is None or known[0] != day:
            bound, row = self._bound(id, day, series.ahead), None
            if (last := FACTS.around(self.connection, bound)[0]) and last[_KEY] == id:
                earlier = FACTS.backwards(self.connection, place(id, date.min), bound)
                row = next(self._standing(series, chain([last], earlier), day), None)
            self._answers[id] = known = day, row
        found: Dated[V] | None = known[1]
        return found

    def between(self, series: Series[K, V], key: K, first: date, last: date) -> Sequence[Dated[V]]:
        if (id := self._keys_of(series).ids.get(key)) is None:
            return []
        rows = FACTS.between(self.connection, place(id, first) - 1, self._bound(id, last, series.ahead))
        return list(self._standing(series, rows, last))

    def above(self, series: Series[K, V], key: K, rank: int, day: date) -> Sequence[Dated[V]]:
        if (id := self._keys_of(series).ids.get(key)) is None:
            return []
        rows, last = _RANKED.between(self.connection, ranked(id, rank), ranked(id, (1 << 63) - 1)), day.isoformat()
        return list(self._standing(series, sorted(row for row in rows if row[_DAY] <= last), day))

    def balance(self, balance: Balance[K], key: K, day: date) -> int:
        """The running total where the book had got to that day, and what was back-dated into it afterwards."""
        if (id := self._keys_of(balance).ids.get(key)) is None:
            return 0
        if (known := self._answers.get(id)) is None or known[0] != day:
            bound, amount = self._bound(id, day), 0
            last, following = MOVES.around(self.connection, bound)
            if last and last[_KEY] == id:
                rows = chain([last], MOVES.backwards(self.connection, place(id, date.min), bound))
                amount = next((row[RUNNING] for row in rows if row[_ENTRY] <= self.head), 0)
            if following and following[_KEY] == id and following[_ENTRY] <= self.head:
                amount += sum(row[_AMOUNT] for row in self._back_dated(id, bound, day))
            self._answers[id] = known = day, amount
        total: int = known[1]
        return total

    def _back_dated(self, id: int, bound: int, day: date) -> list[Row]:
        rows, last = _BACK_DATED.between(self.connection, bound, self._bound(id, END)), day.isoformat()
        return [row for row in rows if row[_DAY] <= last and row[_ENTRY] <= self.head]

    def movements(self, balance: Balance[K], key: K, first: date, last: date) -> Sequence[Dated[int]]:
        if (id := self._keys_of(balance).ids.get(key)) is None:
            return []
        bound, since = self._bound(id, last), first.isoformat()
        rows = MOVES.between(self.connection, place(id, first) - 1, bound)
        rows += self._back_dated(id, bound, last) if bound < self._bound(id, END) else ()
        wanted = (row for row in rows if row[_DAY] >= since and row[_ENTRY] <= self.head)
        return sorted(Dated(_day(row[_DAY]), row[_ENTRY], row[_AMOUNT]) for row in wanted)

    def command(self, entry: int) -> Command:
        return self.journal.entry(entry).command()

    def events(self, entry: int) -> Sequence[Event]:
        return self.journal.entry(entry).events()

    def known_at(self, entry: int) -> View:
        return View(self.connection, self.journal, entry)

    def entry_of(self, ref: str) -> int | None:
        """The first, in a damaged book that has it twice."""
        last, _ = _REFS.around(self.connection, ref)
        if not last or last[6] != ref:
            return None
        first: int = min(row[0] for row in _REFS.backwards(self.connection, ref, ref))
        return first if first <= self.head else None


@lru_cache(maxsize=8192)
def _day(text: str) -> date:
    return date.fromisoformat(text) if text else date.min
