"""`History` on the cache: the book as known at one entry, with each answer found by an index."""

from __future__ import annotations

import sqlite3
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain, takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

from domain.kernel.days import BEGINNING, DAY, END
from domain.kernel.history import Balance, Dated, K, Key, Register, Series, V
from ledger.journal.canonical import decoder
from ledger.journal.journal import Journal
from projections.cache.rows import LAST_TURN, Changed, Row, Sorted, checked, day_of, place, ranked

if TYPE_CHECKING:
    from domain.commands.base import Command
    from domain.events.base import Event

FACTS, _RANKED = Sorted("facts", "id"), Sorted("facts", "rank", "facts_rank")
MOVES, _BACK_DATED = Sorted("moves", "id"), Sorted("moves", "late", "moves_late")
_KEYS, _REFS = Sorted("keys", "register", "keys_register"), Sorted("entries", "ref", "entries_ref")
_KEY, _DAY, _ENTRY = 1, 2, 3  # in both `facts` and `moves`
_AMOUNT, RUNNING, _RANK, _VALUE = 4, 5, 4, 5
_HIGHEST = """SELECT max(+rank) FROM facts NOT INDEXED WHERE id BETWEEN :first AND :last UNION ALL
    SELECT max(rank) FROM facts INDEXED BY facts_rank WHERE rank > :least AND rank <= :top AND +id <= :last"""
_FEW_READS = 4
_FEW = 50  # rows


def entry_row(connection: sqlite3.Connection, entry: int) -> Row:
    row = connection.execute("SELECT * FROM entries WHERE entry = ?", (entry,)).fetchone()
    if not row:
        raise Changed
    return checked(row)


class _Answer(NamedTuple):
    """Most values stay as they are for many days, and are then read once."""

    first: date
    last: date
    value: Any


class _Ranked(NamedTuple):
    least: str
    through: date
    rows: list[Row]  # at least those above that rank, and up to that day
    reads: int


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
    def __init__(self, connection: sqlite3.Connection, journal: Journal, head: int, path: str | None = None) -> None:
        """`path` is the cache's file, where worked-out days may be kept."""
        self.connection, self.journal, self.head, self.path = connection, journal, head, path
        # Nothing known then is dated after the horizon, so no search need wade through what came later.
        last = entry_row(connection, head)
        self.hash, self.recorded, self.horizon = last[8], last[2], last[10]
        reversals = map(checked, connection.execute("SELECT * FROM reversals"))
        self._voided = {entry: date.fromisoformat(day) for entry, by, day, _ in reversals if by <= head}
        self._keys_read: dict[Register[Any], Keys] = {}
        self._answers: dict[int, _Answer] = {}  # by key id
        self._wholes: dict[int, _Answer] = {}  # likewise, all the rows of a short series
        self._ranked: dict[int, _Ranked] = {}  # and those above the lowest rank asked about

    def _keys_of(self, register: Register[Any]) -> Keys:
        if register not in self._keys_read:
            rows = _KEYS.between(self.connection, register.name[:-1], register.name)
            self._keys_read[register] = Keys(
                register, ((key, id) for id, name, key, _ in rows if name == register.name)
            )
        return self._keys_read[register]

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
        if (known := self._answers.get(id)) is None or not known[0] <= day <= known[1]:
            known = self._answers[id] = self._latest(series, id, day)
        found: Dated[V] | None = known[2]
        return found

    def _latest(self, series: Series[K, V], id: int, day: date) -> _Answer:
        bound = self._bound(id, day, series.ahead)
        last, following = FACTS.around(self.connection, bound)
        until = _until(following, id, day)
        if not last or last[_KEY] != id:
            return _Answer(BEGINNING, until, None)
        if last[_ENTRY] <= self.head and last[_ENTRY] not in self._voided:
            row = Dated(_day(last[_DAY]), last[_ENTRY], decoder(series.shape)(last[_VALUE]))
            return _Answer(row.day, until, row)
        earlier = FACTS.backwards(self.connection, place(id, date.min), bound)
        return _Answer(day, day, next(self._standing(series, earlier, day), None))

    def between(self, series: Series[K, V], key: K, first: date, last: date) -> Sequence[Dated[V]]:
        if (id := self._keys_of(series).ids.get(key)) is None:
            return []
        is_whole = first == BEGINNING and not series.bulky
        if is_whole and (known := self._wholes.get(id)) and known[0] <= last <= known[1]:
            return list(known[2])
        rows = FACTS.between(self.connection, place(id, first) - 1, self._bound(id, last, series.ahead))
        found = list(self._standing(series, rows, last))
        if is_whole and len(rows) <= _FEW and not any(row[_ENTRY] in self._voided for row in rows):
            self.latest(series, key, last)
            self._wholes[id] = self._answers[id]._replace(value=tuple(found))
        return found

    def above(self, series: Series[K, V], key: K, rank: int, day: date) -> Sequence[Dated[V]]:
        if (id := self._keys_of(series).ids.get(key)) is None:
            return []
        least, last = ranked(id, rank), day.isoformat()
        if (known := self._ranked.get(id)) is None or known.least > least or known.through < day:
            # One past day needs none of the later rows. A walk over many days reads them all, once.
            reads, through, top = known.reads + 1 if known else 1, END, ranked(id, (1 << 63) - 1)
            if reads <= _FEW_READS and self._latest(series, id, day).last != END:
                through, top = day, self._highest(id, least, top, day)
            rows = sorted(_RANKED.between(self.connection, least, top))
            known = self._ranked[id] = _Ranked(least, through, rows, reads)
        dated = takewhile(lambda row: row[_DAY] <= last, known.rows)
        return list(self._standing(series, (row for row in dated if row[_RANK] > least), day))

    def _highest(self, id: int, least: str, top: str, day: date) -> str:
        """Among the rows up to that day. The table and its index are both asked, so a change to one hides no row."""
        asked = {"least": least, "top": top, "first": place(id, date.min), "last": self._bound(id, day)}
        return max([least, *(rank for (rank,) in self.connection.execute(_HIGHEST, asked) if isinstance(rank, str))])

    def balance(self, balance: Balance[K], key: K, day: date) -> int:
        """The running total where the book had got to that day, and what was back-dated into it afterwards."""
        if (id := self._keys_of(balance).ids.get(key)) is None:
            return 0
        if (known := self._answers.get(id)) is None or not known[0] <= day <= known[1]:
            known = self._answers[id] = self._balance(id, day)
        total: int = known[2]
        return total

    def _balance(self, id: int, day: date) -> _Answer:
        bound, first, amount = self._bound(id, day), BEGINNING, 0
        last, following = MOVES.around(self.connection, bound)
        if last and last[_KEY] == id:
            rows = chain([last], MOVES.backwards(self.connection, place(id, date.min), bound))
            first, amount = day_of(last[0]), next((row[RUNNING] for row in rows if row[_ENTRY] <= self.head), 0)
        if not following or following[_KEY] != id or following[_ENTRY] > self.head:
            return _Answer(first, END, amount)
        until = _until(following, id, day)
        for row in self._back_dated(id, bound, END):
            if (dated := _day(row[_DAY])) <= day:
                first, amount = max(first, dated), amount + row[_AMOUNT]
            else:
                until = min(until, dated - DAY)
        return _Answer(first, until, amount)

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

    def revision_of(self, entry: int) -> int:
        return self.journal.entry(entry).body.rules

    def known_at(self, entry: int) -> View:
        earlier = View(self.connection, self.journal, entry, self.path)
        earlier._keys_read = self._keys_read  # they are the whole cache's
        return earlier

    def entry_of(self, ref: str) -> int | None:
        """The first, in a damaged book that has it twice."""
        last, _ = _REFS.around(self.connection, ref)
        if not last or last[6] != ref:
            return None
        first: int = min(row[0] for row in _REFS.backwards(self.connection, ref, ref))
        return first if first <= self.head else None


def _until(following: Row | None, id: int, day: date) -> date:
    """The last day before the key's next row."""
    return max(day_of(following[0]) - DAY, day) if following and following[_KEY] == id else END


@lru_cache(maxsize=8192)
def _day(text: str) -> date:
    return date.fromisoformat(text) if text else date.min
