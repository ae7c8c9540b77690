"""The plain way to know the past: every event applied in memory, in order. The cache must agree with it."""

from array import array
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Sequence
from datetime import date
from operator import itemgetter
from typing import Any

from domain.commands.base import Command
from domain.events.base import Event
from domain.history import Balance, Changes, Dated, Key, Register, Series, V
from ledger.entry import Entry
from ledger.journal import Journal
from ledger.postings import post

_DAY = _RANK = itemgetter(0)


class _Movements:
    """In arrays, since a long book has millions."""

    __slots__ = ("amounts", "days", "entries", "total")

    def __init__(self) -> None:
        self.days, self.entries, self.amounts, self.total = array("i"), array("i"), array("q"), 0

    def add(self, day: date, entry: int, amount: int) -> None:
        place = bisect_right(self.days, day.toordinal())
        self.days.insert(place, day.toordinal())
        self.entries.insert(place, entry)
        self.amounts.insert(place, amount)
        self.total += amount


class Fold:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.head = 0
        self.moves: dict[tuple[Balance, Key], _Movements] = {}
        self._values: dict[tuple[Series[Any], Key], list[Dated[Any]]] = {}
        self._ranked: dict[tuple[Series[Any], Key], list[tuple[int, Dated[Any]]]] = {}
        self._keys: dict[tuple[Register, str | None], list[Key]] = {}
        self._voided: dict[int, date] = {}
        self._refs: dict[str, int] = {}

    @classmethod
    def of(cls, journal: Journal, known_at: int | None = None) -> "Fold":
        fold = cls(journal)
        for entry in journal.entries(last=known_at):
            changes = Changes(events := entry.events())
            post(events, changes)
            fold.add(entry, changes)
        return fold

    def add(self, entry: Entry, changes: Changes) -> None:
        self.head = number = entry.number
        if entry.body.ref is not None:
            self._refs[entry.body.ref] = number
        self._voided |= changes.voided
        for (balance, key, day), amount in changes.netted().items():
            if (balance, key) not in self.moves:
                self.moves[balance, key] = _Movements()
                self._index(balance, key)
            self.moves[balance, key].add(day, number, amount)
        for series, key, day, value in changes.values:
            if (series, key) not in self._values:
                self._values[series, key] = []
                self._index(series, key)
            row = Dated(day, number, None if series.bulky else value)
            insort(self._values[series, key], row, key=_DAY)
            if series.rank:
                insort(self._ranked.setdefault((series, key), []), (series.rank(value), row), key=_RANK)

    def _index(self, register: Register, key: Key) -> None:
        for owner in (None, *key[:1]):
            insort(self._keys.setdefault((register, owner), []), tuple(key))

    def _standing(self, series: Series[V], key: Key, rows: Iterable[Dated[V]], day: date) -> list[Dated[V]]:
        rows = [row for row in rows if row.entry not in self._voided or day < self._voided[row.entry]]
        return [self._reloaded(series, key, row) for row in rows] if series.bulky else rows

    def _reloaded(self, series: Series[V], key: Key, row: Dated[V]) -> Dated[V]:
        values = Changes(self.events(row.entry)).values
        return row._replace(value=next(each[3] for each in reversed(values) if each[:3] == (series, key, row.day)))

    def keys(self, register: Register, owner: str | None = None) -> Sequence[Key]:
        return self._keys.get((register, owner), ())

    def latest(self, series: Series[V], key: Key, day: date) -> Dated[V] | None:
        if not (rows := self._values.get((series, key))):
            return None
        for place in range(len(rows) if rows[-1].day <= day else bisect_right(rows, day, key=_DAY), 0, -1):
            row = rows[place - 1]
            if row.entry not in self._voided or day < self._voided[row.entry]:
                return self._reloaded(series, key, row) if series.bulky else row
        return None

    def between(self, series: Series[V], key: Key, first: date, last: date) -> Sequence[Dated[V]]:
        rows = self._values.get((series, key), [])
        return self._standing(
            series, key, rows[bisect_left(rows, first, key=_DAY) : bisect_right(rows, last, key=_DAY)], last
        )

    def above(self, series: Series[V], key: Key, rank: int, day: date) -> Sequence[Dated[V]]:
        ranked = self._ranked.get((series, key), [])
        rows = sorted(row for _, row in ranked[bisect_right(ranked, rank, key=_RANK) :] if row.day <= day)
        return self._standing(series, key, rows, day)

    def balance(self, balance: Balance, key: Key, day: date) -> int:
        if not (moves := self.moves.get((balance, key))):
            return 0
        if moves.days[-1] <= day.toordinal():
            return moves.total
        return moves.total - sum(moves.amounts[bisect_right(moves.days, day.toordinal()) :])

    def movements(self, balance: Balance, key: Key, first: date, last: date) -> Sequence[Dated[int]]:
        if not (moves := self.moves.get((balance, key))):
            return []
        places = range(bisect_left(moves.days, first.toordinal()), bisect_right(moves.days, last.toordinal()))
        return [Dated(date.fromordinal(moves.days[at]), moves.entries[at], moves.amounts[at]) for at in places]

    def command(self, entry: int) -> Command:
        return self.journal.entry(entry).command()

    def events(self, entry: int) -> Sequence[Event]:
        return self.journal.entry(entry).events()

    def entry_of(self, ref: str) -> int | None:
        return self._refs.get(ref)
