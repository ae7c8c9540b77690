"""A duty, and the agenda from which duties are drawn up."""

import shlex
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from domain.calendar import day_of
from domain.collateral import Lot
from domain.contribution import MAIN, Seat, contributions, parts_of, pool_of
from domain.fund import funds
from domain.kernel.money import Money, decimal
from projections.reports.base import Query
from projections.reports.periods import WARSAW

FILE = "rows"
END_OF_DAY = "24:00"


class Urgency(StrEnum):
    OVERDUE = "overdue"
    TODAY = "today"
    SOON = "soon"


class Duty(NamedTuple):
    urgency: Urgency
    deadline: str | None  # "2024-03-05T08:30", or a day alone
    fund: str | None
    member: str | None
    what: str
    do: str  # a command's name, or else a verb with its words: "show funds"
    fields: Mapping[str, str]  # as they would be typed into its form
    needs: tuple[str, ...]  # fields that only the operator knows

    @property
    def command(self) -> str:
        """A shell line, with a word in capitals for each field that it still needs."""
        words = ["fundbook", *self.do.split()]
        for name, text in self.fields.items():
            words += [_flag(name), text]
        for name in self.needs:
            words += ["FILE"] if name == FILE else [_flag(name), name.upper()]
        return shlex.join(words)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def amount(grosze: Money) -> str:
    return f"{decimal(grosze):f}"


def owner_of(lot: Lot) -> Seat:
    """As a command names it: in a shared pool, with the part that it is earmarked for."""
    return lot.pool._replace(fund=lot.fund or lot.earmark)


def listed(items: Sequence[object], most: int = 4) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


class Agenda:
    """One state, and the moment against which its deadlines are held."""

    def __init__(self, query: Query, now: datetime) -> None:
        self.query, self.state, self.day = query, query.state, query.state.day
        warsaw = now.astimezone(WARSAW) if now.tzinfo else now
        self.today = warsaw.date()
        self.hour = f"{warsaw:%H:%M}" if self.day == self.today else END_OF_DAY if self.day < self.today else "00:00"

    @cached_property
    def funds(self) -> list[str]:
        return [fund for fund in funds(self.state) if self.query.selects(fund)]

    @cached_property
    def pools(self) -> list[Seat]:
        """Those that the filters select, and of which anything is left."""
        staying = contributions(self.state, self.query.member)
        return sorted({pool_of(self.state, seat) for seat in self.query.seats() if not staying[seat].gone})

    def is_present(self, pool: Seat) -> bool:
        return any(each.present for each in parts_of(self.state, pool).values())

    def selects(self, duty: Duty) -> bool:
        """A member's list holds nothing of the house's or of another member's."""
        return self.query.selects(duty.fund) and self.query.member in (None, duty.member)

    def urgency(self, deadline: str) -> Urgency:
        if (day_of(deadline), deadline[11:] or END_OF_DAY) < (self.day, self.hour):
            return Urgency.OVERDUE
        return Urgency.TODAY if day_of(deadline) == self.day else Urgency.SOON

    def duty(
        self,
        what: str,
        when: str | date | Urgency,
        do: str,
        about: Seat | str | None = None,
        needs: Sequence[str] = (),
        **fields: object,
    ) -> Duty:
        """`when` is a deadline, or the urgency where there is none. `about`, a seat or a fund, fills its fields."""
        seat = about if isinstance(about, Seat) else Seat("", about or "")
        named = {"member": seat.member, "fund": seat.fund, "activity": seat.activity if seat.activity != MAIN else ""}
        given = named | {"on": self.day} | {name.rstrip("_"): value for name, value in fields.items()}
        on = given.pop("on")
        texts = {name: str(value) for name, value in (given | {"on": on != self.today and on}).items() if value}
        urgency, deadline = (when, None) if isinstance(when, Urgency) else (self.urgency(str(when)), str(when))
        return Duty(urgency, deadline, seat.fund or None, seat.member or None, what, do, texts, tuple(needs))
