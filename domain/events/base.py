"""What all events share, and the two that undo others."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import ClassVar, TypeVar, cast, dataclass_transform

import attrs

from domain.aggregates.entries import Entries
from domain.aggregates.ids import AdditionalCallId, ContributionId, DefaultId, Lot, PoolId
from domain.kernel.history import Changes
from domain.kernel.state import State

E = TypeVar("E", bound="Event")
EVENTS: dict[str, type["Event"]] = {}
_OF_A_MEMBER = (ContributionId, PoolId, Lot, AdditionalCallId)


@dataclass_transform(frozen_default=True)
def event(stored_as: str | None = None) -> Callable[[type[E]], type[E]]:
    """Make a frozen attrs class. One without a stored name only holds what others share."""

    def register(cls: type[E]) -> type[E]:
        cls = attrs.frozen(cls, slots=False, eq=False, repr=False)  # `Event` has those: making each costs start-up
        if stored_as:
            cls.stored_as, EVENTS[stored_as] = stored_as, cls
        return cls

    return register


@event()
class Event:
    stored_as: ClassVar[str]

    day: date

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((type(self), *vars(self).values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def apply(self, to: Changes) -> None:
        raise NotImplementedError

    def words(self) -> str:
        """What happened, for the log. An event that only supports another has no words."""
        return ""

    def subjects(self) -> Iterable[tuple[str, str]]:
        """The members and funds that it is about, which are those of the ids in its fields. Either may be empty."""
        for value in vars(self).values():
            if isinstance(value, _OF_A_MEMBER):
                yield value.member, value.fund
            elif isinstance(value, DefaultId):
                yield value.defaulter, ""

    def counterparty(self, comes_in: bool) -> str:
        """The member from whom its money reaches the bank, or to whom it goes; empty where that is no member."""
        return ""


class AboutFund(Event):
    """An event with the field `fund`."""

    fund: str

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [*super().subjects(), ("", self.fund)]


class WithMember(Event):
    """Its money passes between the fund and the member that it is about."""

    def counterparty(self, comes_in: bool) -> str:
        member, _ = next(iter(self.subjects()))
        return member


@event()
class DependentEvent(Event):
    """An event that, if `rests_on` names an earlier entry, is reversed with that entry."""

    rests_on: int

    def apply(self, to: Changes) -> None:
        if self.rests_on:
            Entries.depend_on(to, self.day, self.rests_on)


@event("entry-reversed.1")
class EntryReversed(Event):
    entry: int
    reason: str

    def apply(self, to: Changes) -> None:
        Entries.reverse(to, self.day, self.entry, self.reason)

    def words(self) -> str:
        return f"Reverses entry {self.entry} from {self.day} ({self.reason})"


@event("event-reversed.1")
class Reversed(Event):
    """The opposite movements of an earlier event, on its own date unless that day is closed."""

    original: Event

    def apply(self, to: Changes) -> None:
        for balance, key, day, amount in Changes([self.original]).moves:
            to.add(balance, key, max(day, self.day), -amount)

    def words(self) -> str:
        return f"undone: {said}" if (said := self.original.words()) else ""

    def subjects(self) -> Iterable[tuple[str, str]]:
        return self.original.subjects()


def events_of(state: State, entry: int) -> Sequence[Event]:
    return cast("Sequence[Event]", state.history.events(entry))


def dependent_events(ever: State, entry: int) -> list[Event]:
    """Events of later entries that stand or fall with this one."""
    later = (event for other in Entries(ever).depending_on(entry) for event in events_of(ever, other))
    return [event for event in later if isinstance(event, DependentEvent) and event.rests_on == entry]


def in_words(events: Iterable[Event], most: int = 4) -> str:
    said = [words for happened in events if (words := happened.words())]
    more = [f"and {len(said) - most} more"] if len(said) > most else []
    return "; ".join(said[:most] + more) or "Nothing changed"
