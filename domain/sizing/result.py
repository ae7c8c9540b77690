"""From a method's value to the requirement: the minimum, the band, and the Board's resolutions."""

from datetime import date
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from domain.contribution import SUSPENDED, Seat, contribution, contributions, minimum, required, requirement
from domain.kernel.money import Money, ratio
from domain.kernel.state import DAY, State
from domain.parameters import as_money, optional, parameter

W = TypeVar("W")


class Band(NamedTuple):
    """A change within the threshold leaves the requirement as it was (rule 2.12)."""

    previous: Money
    threshold: str

    def holds(self, value: Money) -> bool:
        return Fraction(abs(value - self.previous)) <= ratio(self.threshold) * self.previous


class Result(NamedTuple, Generic[W]):
    """One contribution's requirement, with its working."""

    working: W | None  # None where a resolution or a suspension leaves nothing to work out
    value: Money
    minimum: Money
    band: Band | None = None
    fixed: Money | None = None
    frozen: Money | None = None

    @property
    def lifted(self) -> Money:
        return max(self.value, self.minimum)

    @property
    def required(self) -> Money:
        if self.frozen is not None:  # 2010 § 23
            return self.frozen
        if self.fixed is not None:  # 2010 § 8.2
            return self.fixed
        if self.band and self.band.holds(self.lifted):
            return max(self.band.previous, self.minimum)
        return self.lifted


class DailyMaximum(NamedTuple):
    day: date
    amount: Money
    members: tuple[tuple[str, Money], ...]  # those that set it


class Sizing(NamedTuple):
    """A fund's update, with its working."""

    days: tuple[date, ...]
    results: dict[Seat, Result[object]]
    size: Money | None = None  # the stress method alone sizes the fund first
    peak: DailyMaximum | None = None
    multiplier: str | None = None


def overruled(state: State, seat: Seat) -> Result[object] | None:
    """The result where no algorithm is needed (rules 1.9 and 2.13)."""
    if state.rulebook.suspension_freezes and contribution(state, seat).status == SUSPENDED:
        return Result(None, 0, minimum(state, seat), frozen=required(state, seat))
    fixed = optional(state, "fixed_contribution", *seat.scope)
    return None if fixed is None else Result(None, 0, minimum(state, seat), fixed=as_money(fixed))


def banded(state: State, seat: Seat, working: object, value: Money) -> Result[object]:
    """The band is set around yesterday's closing requirement, so a second run today finds the same."""
    before, least = state.at(state.day - DAY), minimum(state, seat)
    was_present = seat in contributions(before, seat.member) and contribution(before, seat).present
    # A reinstatement or a new admission today starts again from the minimum.
    previous = requirement(before, seat).amount if was_present else None
    band = Band(least if previous is None else previous, parameter(state, "threshold", *seat.scope))
    return Result(working, value, least, band)
