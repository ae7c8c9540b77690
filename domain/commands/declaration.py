"""Declaring a default (rule 5.1)."""

from collections.abc import Iterable, Iterator, Sequence

from domain.additional import open_levies
from domain.calling import lapse_down_to
from domain.capital import dedicated
from domain.charging import cover_waiting, debts_as_losses
from domain.commands.base import (
    Command,
    Undo,
    member_field,
)
from domain.contribution import (
    DEFAULTED,
    Seat,
    contribution,
    contributions,
    named_seats,
    pool_of,
    required,
    requirements,
)
from domain.cover import cover, covers
from domain.default import (
    USED,
    WAITING,
    Case,
    Declaration,
    Frozen,
    Spared,
    case_of,
    last_default,
    named_default,
)
from domain.events.additional import AdditionalContributionLapsed
from domain.events.base import Event
from domain.events.default import DefaultDeclared
from domain.events.membership import MemberDefaulted
from domain.fund import require_in_order
from domain.kernel.errors import Refused
from domain.kernel.fields import declared
from domain.kernel.history import END
from domain.kernel.money import figure, times
from domain.kernel.state import Plan, State
from domain.valuation import valuations


def _waiting(after: State, member: str) -> Iterator[str]:
    for key, amount in after.balances(WAITING, member).items():
        yield f"{figure(amount)} PLN of loss in {key[-1]} waits: `sell` its collateral, or run `cover-loss`."


@declared
class DeclareDefault(Command):
    """Declare a member in default, in all its funds. The key and the dedicated resources are frozen."""

    undo = Undo.LATEST_STEP

    member: str = member_field("The defaulter.")

    def decide(self, state: State) -> list[Event]:
        own = {seat: each for seat in named_seats(state, self.member) if not (each := contribution(state, seat)).gone}
        if not own or any(each.status == DEFAULTED for each in own.values()):
            raise Refused(
                f"{self.member} {'is in default already' if own else 'has left'} ({state.cite('default')}).", "member"
            )
        if (earlier := last_default(state, self.member)) and earlier.is_open:
            raise Refused(f"An earlier default of {self.member} is open. `close-default` comes first.", "member")
        require_in_order(state, {seat.fund for seat in own})
        if contributions(state, self.member) != contributions(state.at(END), self.member):
            raise Refused(
                f"The status of {self.member} changes after {state.day}; the default cannot be dated before that.", "on"
            )
        pools = list(dict.fromkeys(pool_of(state, seat) for seat in own))
        declaration = Declaration(
            {seat.fund: self._frozen(state, seat.fund) for seat in own},
            tuple((seat, required(state, seat), each.status) for seat, each in own.items()),
            tuple(filter(None, (_spared(state, pool) for pool in pools))),
        )
        unpaid = {levy: amount for seat in own for levy, amount in open_levies(state, seat).items()}
        to_raise = [key for seat in own if cover(state, seat).pln.to_raise for key in state.balances(USED, *seat)]
        touches = sorted({case_of(key[3:]) for key in (*unpaid, *to_raise)})

        plan = Plan(state)
        plan.add(DefaultDeclared(state.day, Case(self.member, str(state.next_entry)), declaration, tuple(touches)))
        plan.extend(MemberDefaulted(state.day, seat, each._replace(status=DEFAULTED)) for seat, each in own.items())
        plan.extend(lapse for pool in pools for lapse in lapse_down_to(state, pool, 0))
        plan.extend(AdditionalContributionLapsed(state.day, levy, amount) for levy, amount in unpaid.items())
        default = named_default(plan.state, self.member)
        plan.extend(debts_as_losses(plan.state, default))
        cover_waiting(plan, default)
        return plan.events

    def _frozen(self, state: State, fund: str) -> Frozen:
        key = (
            (seat, amount)
            for seat, amount in requirements(state, fund).items()
            if seat.member != self.member and amount
        )
        return Frozen(tuple(key), *dedicated(state, fund))

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        yield from _waiting(after, self.member)
        yield "Next: `sell` any securities or EUR that it holds, then `cover-loss`."


def _spared(state: State, pool: Seat) -> Spared | None:
    valued, parts = valuations(state, pool), covers(state, pool).values()
    if (
        not state.rulebook.surplus_is_spared
        or any(each.missing for each in valued)
        or any(each.counted.gap for each in parts)
    ):
        return None  # with nothing to tell the surplus by, all of it is the fund's to sell
    lots = tuple((each.lot, each.holding.quantity, times(each.holding.quantity, each.unit)) for each in valued)
    return Spared(pool, sum(each.counted.surplus for each in parts), lots)
