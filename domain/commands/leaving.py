"""Termination, and the settlement of an exit (rules 8.1 and 8.2)."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from domain.calling import lapse_down_to
from domain.charging import additional_from_reserve
from domain.collateral import Holding, Lot, holdings, lot, requests
from domain.commands.base import amount_field, grosze
from domain.commands.membership import OnSeats
from domain.contribution import ACTIVE, DEFAULTED, SUSPENDED, TERMINATED, Seat, contribution, parts_of, pool_of, present
from domain.cover import cash_of
from domain.default import OWED, Default, claim, defaults, named_default
from domain.events.base import Event
from domain.events.claims import DefaulterRepaid
from domain.events.collateral import AssetsReturned, CashDeducted, CollateralMoved
from domain.events.membership import ExitSettled, ParticipationTerminated
from domain.events.reserve import DeferredIncomeAdvanced, ReserveApplied, ReservePaidOut
from domain.fund import require_in_order
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared
from domain.kernel.money import PLN, Money, figure, quantity_of, ratio, split, take_in_order, times
from domain.kernel.state import Plan, State
from domain.obligations import EXIT_DAYS, obligations
from domain.recovery import recovery
from domain.reserve import ReserveShare, reserve_share, withholding
from domain.waterfall import unsold


@declared
class Terminate(OnSeats):
    """End a member's participation. Its requirement ends, but nothing goes back until `settle-exit`."""

    def decide(self, state: State) -> list[Event]:
        seats = self.seats(state, [ACTIVE, SUSPENDED], "A defaulter leaves by `close-default` and `settle-exit`.")
        require_in_order(state, {seat.fund for seat in seats})
        plan = Plan(state)
        for seat, each in seats.items():
            plan.add(ParticipationTerminated(state.day, seat, each._replace(status=TERMINATED)))
            pool = pool_of(state, seat)
            if pool != seat and (cash := cash_of(state, seat)):  # set its share aside until the exit
                plan.add(CollateralMoved(state.day, 0, lot(pool), lot(pool, PLN, seat.fund), Holding(cash, 0)))
            plan.extend(additional_from_reserve(plan.state, seat))
        for pool in dict.fromkeys(pool_of(state, seat) for seat in seats):
            if not any(each.present for each in parts_of(plan.state, pool).values()):
                plan.extend(lapse_down_to(state, pool, 0))
        return plan.events

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        seats = [each.seat for each in events if isinstance(each, ParticipationTerminated)]
        waits = [f"Before its exit: {reason}." for seat in seats for reason in obligations(after, seat)]
        return waits or [f"`settle-exit` is due within {EXIT_DAYS} days ({after.cite('exit-deadline')})."]


@declared
class SettleExit(OnSeats):
    """Return what a leaver has in the fund. A defaulter's money first meets the fund's claim on it."""

    deduction: Decimal | None = amount_field("PLN kept back for its other transactions (CCP § 22.1, 2010 § 22).", None)
    deferred_income: Decimal | None = amount_field("The part's expected deferred income, in all (2010 § 19.1).", None)

    def decide(self, state: State) -> list[Event]:
        seats = self.seats(state, [TERMINATED, DEFAULTED], f"`terminate` comes first ({state.cite('exit')}).")
        require_in_order(state, {seat.fund for seat in seats})
        if reasons := [reason for seat in seats for reason in obligations(state, seat)]:
            raise Refused(
                f"The exit of {self.member} must wait ({state.cite('exit')}): {'; '.join(dict.fromkeys(reasons))}."
            )
        plan = Plan(state)
        if self.deferred_income:
            self._advance_income(plan, [seat for seat, each in seats.items() if not each.settled])
        plan.extend(_advances_repaid(plan.state, seats))
        self._meet_claims(plan, seats)
        for seat in seats if state.rulebook.exit_pays_reserve else ():  # else it waits for the next payout
            if (share := reserve_share(plan.state, seat)).total:
                plan.add(ReservePaidOut(state.day, seat, share, withholding(state, seat, share.income)))
        self._deduct(plan, seats)
        plan.extend(_returns(plan.state, seats))
        if not plan.events and all(each.settled for each in seats.values()):
            raise Refused(f"The exit of {self.member} is settled already, and nothing is left to return.", "member")
        settled = [
            ExitSettled(state.day, seat, each._replace(status=TERMINATED, settled=True)) for seat, each in seats.items()
        ]
        return [*settled, *plan.events]

    def _advance_income(self, plan: Plan, seats: Sequence[Seat]) -> None:
        """Half of the leaver's share of deferred income, at the others' cost (2010 § 19.1, 21)."""
        state, part = plan.state, plan.state.rulebook.deferred_income_share
        if part is None:
            raise BadInput(f"deferred_income is not used in a {state.rulebook.name} book.", "deferred_income")
        if len({seat.fund for seat in seats}) != 1:
            raise BadInput("deferred_income is that of one part: name the fund.", "fund")
        others = {seat: _stake(state, seat) for seat in present(state, seats[0].fund)}
        if not others:
            raise Refused("No member is left to bear the deferred income (2010 § 21).", "deferred_income")
        total = sum(others.values()) + sum(_stake(state, seat) for seat in seats)
        for seat in seats:
            if amount := times(grosze(self.deferred_income), Fraction(_stake(state, seat), total or 1) * ratio(part)):
                plan.add(DeferredIncomeAdvanced(state.day, seat, amount, tuple(split(amount, others).items())))

    def _meet_claims(self, plan: Plan, seats: Collection[Seat]) -> None:
        """A defaulter gets back only what the fund has no claim on (rule 5.1)."""
        own = [each for each in defaults(plan.state) if each.case.defaulter == self.member]
        if not own:
            return
        for default in own:
            for fund in default.declaration.funds:
                _set_off(plan, default, fund, seats)
        state = plan.state
        claimed = sum(claim(state, each.case, fund) for each in own for fund in each.declaration.funds)
        in_default = [seat for seat in seats if contribution(state, seat).status == DEFAULTED]
        if claimed > 0 and (held := unsold(state, named_default(state, self.member), in_default)):
            assets = ", ".join(quantity_of(quantity, each.asset) for each, quantity in held.items())
            raise Refused(
                f"The fund would still claim {figure(claimed)} PLN from {self.member}, which holds {assets} "
                f"({state.cite('exit')}). `sell` comes first."
            )
        if owed := state.balance(OWED, (self.member,)):
            plan.add(DefaulterRepaid(state.day, own[-1].case, owed))

    def _deduct(self, plan: Plan, seats: Collection[Seat]) -> None:
        cash, wanted = _leaving_cash(plan.state, seats), grosze(self.deduction)
        if wanted > sum(cash.values()):
            raise Refused(
                f"deduction {figure(wanted)} is more than the {figure(sum(cash.values()))} PLN of cash "
                f"that {self.member} leaves with ({plan.state.cite('exit')}).",
                "deduction",
            )
        plan.extend(
            CashDeducted(plan.state.day, held, part, False) for held, part in take_in_order(wanted, cash).items()
        )


def _stake(state: State, seat: Seat) -> Money:
    return max(cash_of(state, seat) + reserve_share(state, seat).total, 0)


def _leaving(state: State, seats: Collection[Seat]) -> dict[Lot, Holding]:
    """All of a pool that serves no other part; else only the cash set aside (2010 § 19.3)."""
    found = {}
    for pool in dict.fromkeys(pool_of(state, seat) for seat in seats):
        whole = all(seat in seats or each.gone for seat, each in parts_of(state, pool).items())
        for held, holding in holdings(state, pool).items():
            if whole or (held.asset == PLN and pool._replace(fund=held.earmark) in seats):
                found[held] = holding
    return found


def _leaving_cash(state: State, seats: Collection[Seat]) -> dict[Lot, Money]:
    return {held: holding.free for held, holding in _leaving(state, seats).items() if held.asset == PLN}


def _set_off(plan: Plan, default: Default, fund: str, seats: Collection[Seat]) -> None:
    day, left = plan.state.day, claim(plan.state, default.case, fund)
    wanted = left
    if (owed := min(left, plan.state.balance(OWED, (default.case.defaulter,)))) > 0:
        plan.add(DefaulterRepaid(day, default.case, owed, set_off=True))
        left -= owed
    for seat in seats:
        if (share := reserve_share(plan.state, seat).take(left)).total:
            aside = lot(pool_of(plan.state, seat), PLN, seat.fund if plan.state.rulebook.pooled else "")
            plan.add(ReserveApplied(day, seat, aside, share), CashDeducted(day, aside, share.total, True))
            left -= share.total
    for held, amount in take_in_order(left, _leaving_cash(plan.state, seats)).items():
        plan.add(CashDeducted(day, held, amount, True))
        left -= amount
    if wanted > left:
        plan.add(recovery(plan.state, default, fund, wanted - left))


def _advances_repaid(state: State, seats: Collection[Seat]) -> Iterator[Event]:
    """A reserve share below zero is the member's part of an advance to an earlier leaver. Its cash makes that good."""
    cash = _leaving_cash(state, seats)
    for seat in seats:
        owed = max(-reserve_share(state, seat).total, 0)
        for held, amount in take_in_order(owed, cash).items():
            cash[held], owed = cash[held] - amount, owed - amount
            yield ReserveApplied(state.day, seat, held, ReserveShare(income=-amount))
        if owed:
            yield _passed_to_others(state, seat, owed)


def _passed_to_others(state: State, seat: Seat, amount: Money) -> Event:
    """Only a defaulter leaves such a debt behind."""
    others = {other: _stake(state, other) for other in present(state, seat.fund)}
    if not others or contribution(state, seat).status != DEFAULTED:
        raise Refused(f"{seat} owes {figure(amount)} PLN of income advanced to leavers (2010 § 21). `pay` comes first.")
    return DeferredIncomeAdvanced(state.day, seat, amount, tuple(split(amount, others).items()))


def _returns(state: State, seats: Collection[Seat]) -> Iterator[Event]:
    leaving = _leaving(state, seats)
    for held, holding in leaving.items():
        yield AssetsReturned(state.day, held, holding)
    for seat in seats:  # securities tied to a part that is left stay in the pool, untied
        for held, holding in holdings(state, pool_of(state, seat)).items():
            if held.earmark == seat.fund and held not in leaving:
                yield CollateralMoved(
                    state.day, 0, held, held._replace(earmark=""), holding, tuple(requests(state, held))
                )
