"""Income, payouts and tax (rules 7.1 and 7.2)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from domain.charging import additional_from_reserve
from domain.commands.base import (
    Command,
    Undo,
    activity_field,
    amount_field,
    currency_field,
    fund_field,
    grosze,
    member_field,
)
from domain.contribution import DEFAULTED, Seat, contributions, heir, in_fund, named_seat, pool_of, present
from domain.cover import cash_of
from domain.default import claim, defaults, fund_hold, hold, liabilities
from domain.events.base import Event
from domain.events.reserve import IncomeRecorded, LateRefundFeePaid, PayoutMade, ReservePaidOut, TaxRemitted
from domain.fund import FUNDS, named_fund, require_in_order, suspension
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field
from domain.kernel.history import END
from domain.kernel.money import PLN, Money, figure, split
from domain.kernel.state import DAY, State
from domain.kernel.values import Kind
from domain.late_fees import FEES_RECEIVED, late_refund_fee
from domain.parameters import missing
from domain.reserve import (
    INCOME_PERIODS,
    OPENING_DAYS,
    RESERVE,
    TAX_OWED,
    Period,
    ReserveShare,
    reserve_share,
    withholding,
)


def balance_days(state: State, fund: str, period: Period) -> dict[Seat, Money]:
    """Each contribution's weight: its closing cash and reserve, added up day by day (CCP § 15.1, 2010 § 13.1)."""
    seats = in_fund(state, fund)
    heirs = {seat: heir(state, seat) for seat in seats}
    weights = dict.fromkeys(heirs.values(), 0)
    for seat in seats:
        if (opening := state.value(OPENING_DAYS, seat)) and period.first <= opening.period.last <= period.last:
            weights[heirs[seat]] += opening.amount
    day = max(period.first, state.rows(FUNDS, (fund,))[0].day)
    while day <= period.last:
        then = State(state.history, state.rulebook, day)
        for seat in seats:
            if seat in contributions(then, seat.member):
                weights[heirs[seat]] += cash_of(then, seat) + then.total(RESERVE, *seat)
        day += DAY
    return weights


@declared
class RecordIncome(Command):
    """Record what a fund's cash earned in a period. PLN is shared by balance-days; EUR is the house's own."""

    undo = Undo.BEFORE_SPENDING

    fund: str | None = fund_field()
    amount: Decimal = amount_field("The income.")
    currency: str = currency_field()
    from_: date = field(Kind.DATE, "The period's first day.")
    to: date = field(Kind.DATE, "The period's last day.")

    def decide(self, state: State) -> Iterator[Event]:
        fund, period = named_fund(state, self.fund), Period(self.from_, self.to)
        self._check(state, fund)
        weights = balance_days(state, fund, period) if self.currency == PLN else {}
        weights = {seat: weight for seat, weight in weights.items() if weight > 0}
        if self.currency == PLN and not weights and not (weights := dict.fromkeys(present(state, fund), 0)):
            raise Refused(f"{fund} had no member to share the income ({state.cite('income')}).", "fund")
        shares = tuple(split(grosze(self.amount), weights).items())
        yield IncomeRecorded(
            state.day, fund, self.currency, period, grosze(self.amount), shares, tuple(weights.items())
        )

    def _check(self, state: State, fund: str) -> None:
        if self.currency not in state.rulebook.currencies:
            raise Refused(
                f"A {state.rulebook.name} book holds no {self.currency} ({state.cite('eligible')}).", "currency"
            )
        if self.from_ > self.to:
            raise BadInput(f"from {self.from_} is after to {self.to}.", "from")
        if self.to > state.day:
            raise Refused(
                f"The period runs to {self.to}, and is not over on {state.day} ({state.cite('income')}).", "to"
            )
        for _, entry, (first, last) in state.at(END).rows(INCOME_PERIODS, (fund, self.currency)):
            if first <= self.to and self.from_ <= last and not self.note:
                raise Refused(
                    f"The period overlaps {first} to {last}, of entry {entry} (rule 7.1). If this is other income, "
                    "say so in --note.",
                    "note",
                )


def payable(state: State, seat: Seat) -> ReserveShare:
    """What a payout would take of a contribution's reserve share (rules 5.8, 7.2 and 8.2)."""
    each, share = contributions(state, seat.member)[seat], reserve_share(state, seat)
    claimed = each.settled and any(
        claim(state, default.case, fund) > 0 or default.is_open
        for default in defaults(state)
        if default.case.defaulter == seat.member
        for fund in default.declaration.funds
    )
    liable = not each.present and not each.settled and liabilities(state, seat)
    held_back = state.rulebook.hold_stops_everything and hold(state, pool_of(state, seat))
    if each.status == DEFAULTED or claimed or liable or held_back:
        return ReserveShare()
    share = share if each.settled else share.only(state.rulebook.paid_out)
    return share if share.total >= 0 else ReserveShare()


@declared
class PayOutReserve(Command):
    """Make the quarterly payout: the income share under kdpw-ccp, the whole share under kdpw-2010."""

    undo = Undo.BEFORE_SPENDING

    fund: str | None = fund_field()

    def decide(self, state: State) -> Iterable[Event]:
        fund = named_fund(state, self.fund)
        require_in_order(state, [fund])
        if stopped := suspension(state, fund, "payouts"):
            raise Refused(
                f"Payouts of {fund} are suspended since {stopped.day} (CCP § 16.3). `resume-payouts` comes first."
            )
        if state.rulebook.hold_stops_everything and (reason := fund_hold(state, fund)):
            raise Refused(
                f"There is no payout while {reason} ({state.cite('payout')}). "
                "`close-default` and those payments come first."
            )
        shares = {seat: share for seat in in_fund(state, fund) if any(share := payable(state, seat))}
        paid = [
            ReservePaidOut(state.day, seat, share, withholding(state, seat, share.income))
            for seat, share in shares.items()
        ]
        return [PayoutMade(state.day, fund, sum(share.total for share in shares.values())), *paid]

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        return [
            f"{figure(owed)} {key[0]} of tax is owed (`remit-tax`)." for key, owed in after.balances(TAX_OWED).items()
        ]


@declared
class ApplyReserve(Command):
    """Count reserve shares towards open additional calls, while payouts are held (CCP § 16.4, 2010 § 14)."""

    undo = Undo.BEFORE_SPENDING

    fund: str | None = fund_field()

    def decide(self, state: State) -> Iterable[Event]:
        fund, clause = named_fund(state, self.fund), state.cite("reserve-applied")
        require_in_order(state, [fund])
        if not state.rulebook.hold_stops_everything and not suspension(state, fund, "payouts"):
            raise Refused(f"Payouts of {fund} are not suspended ({clause}). `suspend-payouts` comes first.")
        if not (events := [each for seat in in_fund(state, fund) for each in additional_from_reserve(state, seat)]):
            raise Refused(f"No member of {fund} has both a reserve share and an open additional call ({clause}).")
        return events


@declared
class RemitTax(Command):
    """Record that withheld tax went to the tax office (CCP § 16.5)."""

    undo = Undo.ALWAYS

    amount: Decimal | None = amount_field("What was remitted; all that is owed, by default.", None)
    currency: str = currency_field()

    def decide(self, state: State) -> Iterator[Event]:
        owed = state.balance(TAX_OWED, (self.currency,))
        if not owed or grosze(self.amount) > owed:
            raise Refused(
                f"{figure(owed)} {self.currency} of tax is owed on {state.day}, "
                "and no more can be remitted (CCP § 16.5).",
                "amount",
            )
        yield TaxRemitted(state.day, self.currency, grosze(self.amount) or owed)


@declared
class PayLateFee(Command):
    """Record that the depository paid a member interest on late refunds, from its own money (2010 § 9.9)."""

    undo = Undo.ALWAYS

    member: str = member_field()
    fund: str | None = fund_field()
    activity: str = activity_field()
    amount: Decimal | None = amount_field("What it paid; all that it owes, by default.", None)

    def decide(self, state: State) -> Iterator[Event]:
        seat = named_seat(state, self.member, self.fund, self.activity)
        if (accrued := late_refund_fee(state, seat).amount) is None:
            raise Refused(missing(state, "statutory_interest", seat.fund))
        owed = accrued - state.at(END).balance(FEES_RECEIVED, seat)
        if owed <= 0 or grosze(self.amount) > owed:
            raise Refused(
                f"The depository owes {seat} {figure(max(owed, 0))} PLN for late refunds on {state.day} (2010 § 9.9).",
                "amount",
            )
        yield LateRefundFeePaid(state.day, seat, grosze(self.amount) or owed)
