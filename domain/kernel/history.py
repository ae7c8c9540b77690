"""What the past is made of, and how a decision asks about it.

Every aggregate keeps its state in two kinds of register. A `Balance` sums dated movements; a `Series`
holds dated values, each replacing the one before. Both fold in any order, so back-dating costs nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

if TYPE_CHECKING:
    from domain.commands.base import Command
    from domain.events.base import Event

V = TypeVar("V")
Key: TypeAlias = tuple[str, ...]

BEGINNING, END = date.min, date.max


class Dated(NamedTuple, Generic[V]):
    """A value or a movement, with its value date and the entry that brought it."""

    day: date
    entry: int
    value: V


class Register:
    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return self.name


class Balance(Register):
    """Amounts that events move."""


class Series(Register, Generic[V]):
    """Values that events replace.

    `ahead` values may be dated in the future. `bulky` ones are not worth keeping in memory.
    `rank` lets `History.above` find the few values that matter among many.
    """

    def __init__(
        self,
        name: str,
        shape: type[V],
        ahead: bool = False,
        bulky: bool = False,
        rank: Callable[[V], int] | None = None,
    ) -> None:
        super().__init__(name)
        self.shape, self.ahead, self.bulky, self.rank = shape, ahead, bulky, rank


class Changes:
    """What some events do to the registers."""

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.moves: list[tuple[Balance, Key, date, int]] = []
        self.values: list[tuple[Series[Any], Key, date, Any]] = []
        self.voided: dict[int, date] = {}
        for event in events:
            event.apply(self)

    def add(self, balance: Balance, key: Key, day: date, amount: int) -> None:
        if amount:
            self.moves.append((balance, key, day, amount))

    def put(self, series: Series[V], key: Key, day: date, value: V) -> None:
        self.values.append((series, key, day, value))

    def void(self, entry: int, day: date) -> None:
        """From `day` on, the values that `entry` put are as if they had never been."""
        self.voided[entry] = day

    def netted(self) -> dict[tuple[Balance, Key, date], int]:
        """One movement for each balance and day, and none of zero."""
        net: dict[tuple[Balance, Key, date], int] = {}
        for move in self.moves:
            net[move[:3]] = net.get(move[:3], 0) + move[3]
        return net if len(net) == len(self.moves) else {place: amount for place, amount in net.items() if amount}


class History(Protocol):
    """The book as known at entry `head`. Rows come by date, then in recording order (rule 1.3)."""

    @property
    def head(self) -> int: ...

    def keys(self, register: Register, owner: str | None = None) -> Sequence[Key]:
        """In order, every key that may have rows; with `owner`, those that begin with it."""

    def latest(self, series: Series[V], key: Key, day: date) -> Dated[V] | None: ...

    def between(self, series: Series[V], key: Key, first: date, last: date) -> Sequence[Dated[V]]: ...

    def above(self, series: Series[V], key: Key, rank: int, day: date) -> Sequence[Dated[V]]: ...

    def balance(self, balance: Balance, key: Key, day: date) -> int: ...

    def movements(self, balance: Balance, key: Key, first: date, last: date) -> Sequence[Dated[int]]: ...

    def command(self, entry: int) -> Command: ...

    def events(self, entry: int) -> Sequence[Event]: ...

    def entry_of(self, ref: str) -> int | None: ...
