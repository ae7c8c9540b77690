"""The one way to know a state: a history, seen at the end of one day (rule 1.3)."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date, timedelta
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

from domain.kernel.draft import Draft
from domain.kernel.history import BEGINNING, Balance, Changes, Dated, History, Key, Series, V

if TYPE_CHECKING:
    from domain.events.base import Event
    from domain.rulebook import Rulebook

P = ParamSpec("P")
R = TypeVar("R")
DAY = timedelta(days=1)
_UNKNOWN = object()


class State:
    __slots__ = ("day", "history", "memo", "rulebook")

    def __init__(self, history: History, rulebook: Rulebook, day: date) -> None:
        self.history, self.rulebook, self.day = history, rulebook, day
        self.memo: dict[Hashable, Any] = {}

    def at(self, day: date) -> State:
        return self if day == self.day else _on_day(self, day)

    @property
    def next_entry(self) -> int:
        """The number of the entry that is being decided."""
        return self.history.head + 1

    def cite(self, topic: str) -> str:
        return self.rulebook.clauses[topic]

    def latest(self, series: Series[V], key: Key = ()) -> Dated[V] | None:
        return self.history.latest(series, key, self.day)

    def value(self, series: Series[V], key: Key = ()) -> V | None:
        row = self.history.latest(series, key, self.day)
        return row.value if row else None

    def rows(self, series: Series[V], key: Key = (), since: date = BEGINNING) -> Sequence[Dated[V]]:
        return self.history.between(series, key, since, self.day)

    def each(self, series: Series[V], owner: str | None = None) -> dict[Key, Dated[V]]:
        """The latest value of every key."""
        history, day = self.history, self.day
        return {key: row for key in history.keys(series, owner) if (row := history.latest(series, key, day))}

    def balance(self, balance: Balance, key: Key = ()) -> int:
        return self.history.balance(balance, key, self.day)

    def balances(self, balance: Balance, *prefix: str) -> dict[Key, int]:
        """Every balance other than zero whose key begins with `prefix`."""
        found, size = {}, len(prefix)
        for key in self.history.keys(balance, prefix[0] if prefix else None):
            if key[:size] == prefix and (amount := self.history.balance(balance, key, self.day)):
                found[key] = amount
        return found

    def total(self, balance: Balance, *prefix: str) -> int:
        return sum(self.balances(balance, *prefix).values())


def remembered(function: Callable[Concatenate[State, P], R]) -> Callable[Concatenate[State, P], R]:
    """Work a figure out once for each state. Callers share the result, and must not change it."""

    work: Callable[..., R] = function

    @wraps(function)
    def remembering(state: State, *args: Any) -> Any:
        key = (work, args)
        if (found := state.memo.get(key, _UNKNOWN)) is _UNKNOWN:
            found = state.memo[key] = work(state, *args)
        return found

    return cast("Callable[Concatenate[State, P], R]", remembering)


@remembered
def _on_day(state: State, day: date) -> State:
    return State(state.history, state.rulebook, day)


class Plan:
    """The events of a decision in several steps. `state` always includes the steps so far."""

    def __init__(self, state: State) -> None:
        self._draft = Draft(state.history)
        self.state = state
        self.events: list[Event] = []

    def add(self, *events: Event) -> None:
        self.extend(events)

    def extend(self, events: Iterable[Event]) -> None:
        if events := list(events):
            self.events += events
            self._draft.add(Changes(events))
            self.state = State(self._draft, self.state.rulebook, self.state.day)
