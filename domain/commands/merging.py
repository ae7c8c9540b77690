"""Takeovers (rule 8.3; CCP § 27–28, 2010 § 25–26)."""

from collections.abc import Collection, Iterator

from domain.calling import strike_afresh
from domain.collateral import HELD, LATE, PENDING, Holding, Lot, holdings, lot, requests
from domain.commands.membership import OnSeats
from domain.contribution import (
    ACTIVE,
    DEFAULTED,
    MERGED,
    SUSPENDED,
    Contribution,
    Profile,
    Requirement,
    Seat,
    contribution,
    contributions,
    named_seats,
    parts_of,
    pool_of,
    required,
    requirement,
)
from domain.cover import cover
from domain.default import USED, case_of
from domain.events.base import Event
from domain.events.collateral import CollateralMoved
from domain.events.default import ChargeMoved, RaisingMoved
from domain.events.membership import MemberAdmitted, MemberDescribed, MemberTakenOver, RequirementSet
from domain.events.reserve import ReserveMoved
from domain.fund import require_in_order
from domain.kernel.errors import Refused
from domain.kernel.fields import declared, field
from domain.kernel.history import END
from domain.kernel.state import DAY, State
from domain.kernel.values import Kind
from domain.raising import left_to_raise
from domain.reserve import reserve_share


@declared
class Merge(OnSeats):
    """Record a takeover. Collateral, reserve shares and open calls go to the acquirer, with the history."""

    into: str = field(Kind.CODE, "The acquirer.")
    name: str | None = field(Kind.TEXT, "The acquirer's full name, if it is new to the book.", None)

    def decide(self, state: State) -> Iterator[Event]:
        if self.into == self.member:
            raise Refused(f"{self.member} cannot take itself over: into must be another member.", "into")
        advice = (
            f"Only a member in good standing can be taken over ({state.cite('takeover')}); "
            "a defaulter needs `close-default` and `reinstate` first."
        )
        seats = self.seats(state, [ACTIVE, SUSPENDED], advice)
        require_in_order(state, {seat.fund for seat in seats})
        if self.name and not contributions(state.at(END), self.into):
            yield MemberDescribed(state.day, self.into, Profile(self.name))
        elif any(contribution(state, seat).status == DEFAULTED for seat in named_seats(state, self.into)):
            raise Refused(f"{self.into} is in default, and can take nobody over ({state.cite('takeover')}).", "into")
        pools = {pool: _goes_whole(state, pool, seats) for pool in (pool_of(state, seat) for seat in seats)}
        for seat, each in seats.items():
            pool = pool_of(state, seat)
            yield MemberTakenOver(
                state.day,
                seat,
                each._replace(status=MERGED, into=self.into),
                pool if pools[pool] and pool != seat else None,
            )
            yield from self._seat(state, seat, each)
        for pool, whole in pools.items():
            yield from self._whole_pool(state, pool) if whole else self._some_parts(state, pool, seats)

    def _seat(self, state: State, seat: Seat, each: Contribution) -> Iterator[Event]:
        into = seat._replace(member=self.into)
        theirs = contributions(state.at(END), self.into).get(into)
        if theirs != contributions(state, self.into).get(into) or (theirs and not theirs.present and not theirs.gone):
            raise Refused(
                f"{into} is {theirs.status if theirs else 'absent'}, now or later, "
                f"and cannot take over on {state.day}.",
                "into",
            )
        amount, updated = required(state, seat), requirement(state, seat).updated
        if theirs and theirs.present:  # until the next update it owes both
            amount, updated = amount + required(state, into), updated or requirement(state, into).updated
        else:
            yield MemberAdmitted(state.day, into, Contribution(ACTIVE, each.starts))
        yield RequirementSet(state.day, into, Requirement(amount, updated))
        if any(share := reserve_share(state, seat)):
            yield ReserveMoved(state.day, 0, seat, into, share)
        for key, used in state.balances(USED, *seat).items():
            yield ChargeMoved(state.day, case_of(key[3:]), seat, into, used)

    def _whole_pool(self, state: State, pool: Seat) -> Iterator[Event]:
        into = pool._replace(member=self.into)
        for balance in (HELD, PENDING):
            for key in state.history.keys(balance, pool.member):
                if key[:3] == pool and (later := state.history.movements(balance, key, state.day + DAY, END)):
                    raise Refused(
                        f"{pool} has a movement on {later[-1].day}; the takeover cannot be dated before it.", "on"
                    )
        leaving = {seat.fund for seat, each in parts_of(state, pool).items() if not each.present}
        # What is set aside for a part that the member has left waits for that part's exit.
        yield from (self._moved(state, held) for held in holdings(state, pool) if held.earmark not in leaving)
        if to_raise := left_to_raise(state, pool):
            yield RaisingMoved(state.day, pool, into, to_raise)
        yield from strike_afresh(state, pool, into)

    def _some_parts(self, state: State, pool: Seat, seats: Collection[Seat]) -> Iterator[Event]:
        """A shared pool gives the parts' cash and what is earmarked for them. The next notice settles the calls."""
        going = [seat for seat in seats if pool_of(state, seat) == pool]
        if any(cover(state, seat).pln.to_raise for seat in parts_of(state, pool)):
            raise Refused(
                f"{pool} has money to raise, and its pool cannot be divided ({state.cite('sale')}). "
                "`pay` or `sell` comes first."
            )
        if cash := sum(cover(state, seat).pln.cash for seat in going):
            yield CollateralMoved(state.day, 0, lot(pool), lot(pool._replace(member=self.into)), Holding(cash, 0))
        yield from (
            self._moved(state, held) for held in holdings(state, pool) if pool._replace(fund=held.earmark) in going
        )

    def _moved(self, state: State, held: Lot) -> Event:
        holding, into = holdings(state, held.pool)[held], held._replace(member=self.into)
        return CollateralMoved(
            state.day, 0, held, into, holding, tuple(requests(state, held)), state.balance(LATE, held)
        )


def _goes_whole(state: State, pool: Seat, seats: Collection[Seat]) -> bool:
    return all(seat in seats or not each.present for seat, each in parts_of(state, pool).items())
