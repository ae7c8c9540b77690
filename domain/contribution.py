"""The `Contribution` aggregate: one member's place in one fund, its status and its requirement."""

from datetime import date
from typing import NamedTuple

from domain.fund import named_fund
from domain.kernel.errors import BadInput, Refused, unknown
from domain.kernel.history import END, Key, Series
from domain.kernel.money import Money
from domain.kernel.state import State, remembered
from domain.parameters import as_money, parameter

MAIN = "main"
ACTIVE, SUSPENDED, DEFAULTED, TERMINATED, MERGED = "active", "suspended", "defaulted", "terminated", "merged"


class Seat(NamedTuple):
    """A contribution's id. A pool of collateral has the same form, with no fund where it spans funds."""

    member: str
    fund: str
    activity: str = MAIN

    @property
    def name(self) -> str:
        return self.member if self.activity == MAIN else f"{self.member} ({self.activity})"

    @property
    def scope(self) -> tuple[str, str, str]:
        """As parameters are looked up."""
        return self.fund, self.member, self.activity

    def __str__(self) -> str:
        return f"{self.name} in {self.fund}" if self.fund else self.name


class Contribution(NamedTuple):
    status: str
    starts: date
    into: str | None = None  # the acquirer, once merged
    settled: bool = False  # the exit is settled

    @property
    def present(self) -> bool:
        return self.status in (ACTIVE, SUSPENDED)

    @property
    def gone(self) -> bool:
        """Nothing of it is left in the fund."""
        return self.settled or self.status == MERGED


class Requirement(NamedTuple):
    amount: Money | None  # None stands for the minimum in force (rule 2.1)
    updated: bool


class Profile(NamedTuple):
    name: str | None = None
    resident: bool = True
    group: str | None = None


CONTRIBUTIONS = Series("contribution", Contribution)  # by seat
REQUIREMENTS = Series("requirement", Requirement)  # by seat
TAKEOVERS = Series("takeover", str)  # by seat, and by pool where all of it went: the acquirer
PROFILES = Series("member", Profile)  # by member
INSTITUTION_CODES = Series("institution-code", str, ahead=True)  # by member


def seat_of(key: Key) -> Seat:
    """The seat with which a register's key begins."""
    return Seat(key[0], key[1], key[2])


@remembered
def contributions(state: State, member: str | None = None) -> dict[Seat, Contribution]:
    history, found = state.history, {}
    for key in history.keys(CONTRIBUTIONS, member):
        if row := history.latest(CONTRIBUTIONS, key, state.day):
            found[Seat._make(key)] = row.value
    return found


@remembered
def in_fund(state: State, fund: str) -> dict[Seat, Contribution]:
    return {seat: each for seat, each in contributions(state).items() if seat.fund == fund}


def present(state: State, fund: str) -> list[Seat]:
    return [seat for seat, each in in_fund(state, fund).items() if each.present]


def contribution(state: State, seat: Seat) -> Contribution:
    return contributions(state, seat.member)[seat]


def profile(state: State, member: str) -> Profile:
    return state.value(PROFILES, (member,)) or Profile()


def minimum(state: State, seat: Seat) -> Money:
    return as_money(parameter(state, "minimum", *seat.scope))


@remembered
def requirement(state: State, seat: Seat) -> Requirement:
    return state.value(REQUIREMENTS, seat) or Requirement(None, False)


def required(state: State, seat: Seat) -> Money:
    """The minimum until the first update; nothing once defaulted or gone (rules 2.1, 5.1, 8.1)."""
    if not contribution(state, seat).present:
        return 0
    amount = requirement(state, seat).amount
    return minimum(state, seat) if amount is None else amount


def requirements(state: State, fund: str) -> dict[Seat, Money]:
    return {seat: required(state, seat) for seat in present(state, fund)}


def heir(state: State, seat: Seat) -> Seat:
    """The seat itself or, after takeovers, the one that stands in its place (rule 8.3)."""
    while (each := contributions(state, seat.member).get(seat)) and each.into:
        seat = seat._replace(member=each.into)
    return seat


def pool_of(state: State, seat: Seat) -> Seat:
    return Seat(seat.member, "", seat.activity) if state.rulebook.pooled else seat


def parts_of(state: State, pool: Seat) -> dict[Seat, Contribution]:
    """The contributions that a pool of collateral serves."""
    own = contributions(state, pool.member)
    if pool.fund:
        return {pool: own[pool]} if pool in own else {}
    return {seat: each for seat, each in own.items() if seat.activity == pool.activity}


def named_seats(state: State, member: str, fund: str | None = None, activity: str | None = None) -> list[Seat]:
    """All of a member's contributions that a command's fields select; there is at least one."""
    own = contributions(state, member)
    if seats := [seat for seat in own if fund in (None, seat.fund) and activity in (None, seat.activity)]:
        return seats
    ever = state.at(END)
    if not contributions(ever, member):
        raise unknown("member", member, {seat.member for seat in contributions(ever)})
    if fund is not None:
        named_fund(state, fund)
    for seat in contributions(ever, member):
        if fund in (None, seat.fund) and activity in (None, seat.activity):
            admitted = ever.rows(CONTRIBUTIONS, seat)[0].day
            raise Refused(f"{seat} was admitted on {admitted}, after {state.day}.", "on")
    wanted = Seat(member, fund or "", activity or MAIN)
    has = ", ".join(map(str, contributions(ever, member)))
    raise Refused(f"There is no contribution of {wanted}, only of {has}. Only `admit` makes one.", "fund")


def named_seat(state: State, member: str, fund: str | None, activity: str) -> Seat:
    """The contribution that a command names, or the only one that it can mean."""
    seats = named_seats(state, member, fund, activity)
    if len(seats) > 1:
        seats = [seat for seat in seats if not contribution(state, seat).gone] or seats
    if len(seats) > 1:
        raise BadInput(f"fund is missing: {member} is in {', '.join(seat.fund for seat in seats)}.", "fund")
    return seats[0]


def named_pool(state: State, member: str, fund: str | None, activity: str) -> Seat:
    """The pool that a command names. One taken over before the command's day takes nothing more."""
    if state.rulebook.pooled:
        pool = pool_of(state, named_seats(state, member, fund, activity)[0])
    else:
        pool = named_seat(state, member, fund, activity)
    parts = parts_of(state, pool)
    if all(each.into for each in parts.values()):
        last = max((row for seat in parts if (row := state.latest(CONTRIBUTIONS, seat))), key=lambda row: row.day)
        if last.day < state.day:
            raise Refused(
                f"{pool} was taken over by {last.value.into} on {last.day} ({state.cite('takeover')}). "
                f"Record this for {last.value.into}.",
                "member",
            )
    return pool
