"""What differs between two states of the book, and which entries did it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from domain.collateral import BASES, HELD, LATE, PENDING, Lot, lot_of
from domain.contribution import CONTRIBUTIONS, REQUIREMENTS, Seat, parts_of, pool_of, requirement
from domain.default import STEPS, USED, hold
from domain.fund import funds
from domain.kernel.errors import BadInput
from domain.kernel.history import Balance, Dated, Key, Series
from domain.kernel.money import PLN
from domain.kernel.state import DAY, State
from domain.market import HAIRCUTS, PRICES, RATES, SECURITIES, quote
from domain.parameters import setting
from domain.reserve import RESERVE
from projections.reports.base import ACTIVITY, FUND, MEMBER, Query, named, report, run
from projections.reports.periods import command_of, first_day, known_at
from projections.reports.positions import contributions
from projections.tables import Cell, Column, Row, Table, money

FIGURES = [column.name for column in contributions.columns if column.cell is Cell.MONEY]
FIGURE = Column("figure", "A column of `show contributions`.")
MOST_NAMED = 12  # entries of one command, for one figure


class Span(NamedTuple):
    """Two states, the second later in value date, in knowledge, or in both."""

    before: State
    after: State
    first: date  # nothing dated earlier differs between them
    reversals: Mapping[int, int]  # by the entry reversed

    def moved(self, balance: Balance, keys: Iterable[Key]) -> set[int]:
        rows = (row for key in keys for row in self.after.history.movements(balance, key, self.first, self.after.day))
        return {row.entry for row in rows if row.day > self.before.day or row.entry > self.before.history.head}

    def replaced(self, series: Series[Any], keys: Iterable[Key]) -> set[int]:
        pairs = ((self.before.latest(series, key), self.after.latest(series, key)) for key in keys)
        return {entry for old, new in pairs if (entry := self._cause(old, new))}

    def resolved(self, seats: Iterable[Seat], *names: str) -> set[int]:
        asked = [(name, *seat.scope) for name in names for seat in seats if seat.fund in funds(self.before)]
        pairs = ((setting(self.before, *each), setting(self.after, *each)) for each in asked)
        return {entry for old, new in pairs if (entry := self._cause(old, new))}

    def _cause(self, old: Dated[Any] | None, new: Dated[Any] | None) -> int | None:
        """The entry that brought the new value; or that reversed the old, or set it to end."""
        if (old and old.value) == (new and new.value):
            return None
        if old and old.entry in self.reversals:
            return self.reversals[old.entry]
        is_new = new and (new.day > self.before.day or new.entry > self.before.history.head)
        return new.entry if new and is_new else old.entry if old else None


@report(
    FUND,
    MEMBER,
    ACTIVITY,
    FIGURE,
    money("before", "At the earlier day or entry.", total=False),
    money("after", "At the later.", total=False),
    money("change", "After less before.", total=False),
    Column("entries", "The entries that changed what it rests on, by command."),
)
def diff(query: Query) -> Iterator[Row]:
    """Each figure that differs between two days, or between what was known at two entries."""
    span = _span(query, first_day(query, query.state.day), query.options["since"])
    old, new = (positions(query._replace(state=state)) for state in (span.before, span.after))
    for seat in sorted(old.keys() | new.keys(), key=lambda seat: seat.scope):
        was, now = old.get(seat, {}), new.get(seat, {})
        changed = [name for name in ("status", *FIGURES) if was.get(name, 0) != now.get(name, 0)]
        causes = _causes(span, seat) if changed else {}
        for name in changed:
            row = named(seat) | {"figure": name, "entries": _named(query, causes[name])}
            if name == "status":
                yield row | {"figure": f"status: {was.get(name, 'none')} to {now.get(name, 'none')}"}
            else:
                before, after = was.get(name, 0), now.get(name, 0)
                yield row | {"before": before, "after": after, "change": after - before}


def between(query: Query, day: date | None = None, entry: int | None = None) -> Table:
    """From the end of `day`, as it was known at `entry`, to the query's own state. Either may be the query's own."""
    return run(diff, query._replace(options={"from": day, "since": entry}))


def positions(query: Query) -> dict[Seat, Row]:
    return {Seat(row["member"], row["fund"], row["activity"]): row for row in contributions.rows(query)}


def _span(query: Query, day: date, entry: int | None) -> Span:
    view, after = query.view, query.state
    entry = view.head if entry is None else entry
    if entry > view.head:
        raise BadInput(f"since is entry {entry}, which is after entry {view.head}, the last known.", "since")
    bounds, ask = (entry, view.head), view.connection.execute
    (earliest,) = ask("SELECT min(first_day) FROM entries WHERE entry > ? AND entry <= ?", bounds).fetchone()
    first = min(day + DAY, date.fromisoformat(earliest) if earliest else date.max)
    reversals = dict(ask("SELECT entry, reversed_by FROM reversals WHERE reversed_by <= ?", bounds[1:]))
    return Span(State(known_at(view, entry), after.rulebook, day), after, first, reversals)


def _causes(span: Span, seat: Seat) -> dict[str, set[int]]:
    """For each figure, the entries that changed something that it rests on."""
    state, pool = span.after, pool_of(span.after, seat)
    parts = {*parts_of(state, pool), *parts_of(span.before, pool)}
    lots = [lot_of(key) for key in state.history.keys(HELD, seat.member) if key[:3] == pool]
    owed = {each for part in parts for each in _requirement(span, part)}
    valued = _valuation(span, [each for each in lots if each.asset != PLN])
    counted = owed | valued | span.resolved(parts, "securities_cap", "eur_cap")
    used = span.moved(USED, (key for key in state.history.keys(USED, seat.member) if key[:3] in parts))
    pln = span.moved(HELD, (each for each in lots if each.asset == PLN))
    cash = pln | counted | used if len(parts) > 1 else pln  # a shared pool is split by what each part needs
    due = pln | counted | used | span.replaced(BASES, [seat]) | span.resolved([seat], "de_minimis")
    held_back = span.replaced(STEPS, state.history.keys(STEPS)) if hold(span.before, pool) != hold(state, pool) else ()
    return dict.fromkeys(("securities", "eur", "surplus"), counted) | {
        "status": span.replaced(CONTRIBUTIONS, [seat]),
        "required": _requirement(span, seat),
        "cash": cash,
        "used": used,
        "to_raise": cash or valued,
        "due": due,
        "refundable": due.union(held_back),
        "reserve": span.moved(RESERVE, (key for key in state.history.keys(RESERVE, seat.member) if key[:3] == seat)),
    }


def _requirement(span: Span, seat: Seat) -> set[int]:
    minimum = span.resolved([seat], "minimum") if requirement(span.after, seat).amount is None else set()
    return span.replaced(REQUIREMENTS, [seat]) | span.replaced(CONTRIBUTIONS, [seat]) | minimum


def _valuation(span: Span, lots: Sequence[Lot]) -> set[int]:
    found = {entry for balance in (HELD, PENDING, LATE) for entry in span.moved(balance, lots)}
    assets = [(each.asset,) for each in lots if span.after.balance(HELD, each)]
    for series in (PRICES, HAIRCUTS, SECURITIES):
        found |= span.replaced(series, assets)
    return found | span.replaced(RATES, {(quote(span.after, *each).currency,) for each in assets})


def _named(query: Query, entries: Iterable[int]) -> str:
    by_command: dict[str, list[str]] = {}
    for entry in sorted(entries):
        by_command.setdefault(command_of(query.view, entry), []).append(str(entry))
    said = (
        f"{do} {', '.join(each[-MOST_NAMED:])}"
        + (f" and {len(each) - MOST_NAMED} earlier" if each[MOST_NAMED:] else "")
        for do, each in by_command.items()
    )
    return "; ".join(said) or "none: only the day changed"
