"""What all events share, and the two that undo others."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import ClassVar, TypeVar, dataclass_transform

import attrs

from domain.fund import DECISIONS, REVERSALS, RIDERS
from domain.kernel.history import Changes

E = TypeVar("E", bound="Event")
EVENTS: dict[str, type["Event"]] = {}


@dataclass_transform(frozen_default=True)
def event(stored_as: str | None = None) -> Callable[[type[E]], type[E]]:
    """Make a frozen attrs class. One without a stored name only holds what others share."""

    def register(cls: type[E]) -> type[E]:
        cls = attrs.frozen(cls, slots=False)
        if stored_as:
            cls.stored_as, EVENTS[stored_as] = stored_as, cls
        return cls

    return register


@event()
class Event:
    stored_as: ClassVar[str]

    day: date

    def apply(self, to: Changes) -> None:
        raise NotImplementedError

    def words(self) -> str:
        """What happened, for the log. An event that only supports another has no words."""
        return ""

    def subjects(self) -> Iterable[tuple[str, str]]:
        """The members and funds that it is about; either may be empty."""
        for name in ("seat", "pool", "lot", "levy", "into"):
            if about := getattr(self, name, None):
                yield about.member, about.fund
        case, fund = getattr(self, "case", None), getattr(self, "fund", "")
        if case or fund:
            yield case.defaulter if case else "", fund

    def decided(self, to: Changes, funds: Iterable[str], command: str) -> None:
        """Later decisions of these funds cannot be dated before this one (rule 1.6)."""
        for fund in funds:
            to.put(DECISIONS, (fund,), self.day, command)


@event()
class Rider(Event):
    """An event that, if `rests_on` names an earlier entry, is reversed with that entry."""

    rests_on: int

    def apply(self, to: Changes) -> None:
        if self.rests_on:
            to.put(RIDERS, (str(self.rests_on),), self.day, True)


@event("entry-reversed.1")
class EntryReversed(Event):
    entry: int
    reason: str

    def apply(self, to: Changes) -> None:
        to.void(self.entry, self.day)
        to.put(REVERSALS, (str(self.entry),), self.day, self.reason)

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


def in_words(events: Iterable[Event], most: int = 4) -> str:
    said = [words for each in events if (words := each.words())]
    more = [f"and {len(said) - most} more"] if len(said) > most else []
    return "; ".join(said[:most] + more) or "Nothing changed"
