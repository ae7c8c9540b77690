"""Covering a default's losses (rules 5.2 to 5.5)."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from domain.capital import CAPITAL, FIRST
from domain.charging import Schedule, cover_loss, debts_as_losses
from domain.collateral import holdings, pln
from domain.commands.base import (
    Command,
    Undo,
    activity_field,
    amount_field,
    deadline_field,
    fund_field,
    grosze,
    member_field,
    resolution_field,
)
from domain.contribution import (
    Seat,
    contributions,
    pool_of,
)
from domain.default import (
    CREDITS,
    WAITING,
    Default,
    defaulted_fund,
    named_default,
)
from domain.events.additional import AdditionalContributionCalled
from domain.events.base import Event
from domain.events.default import DefaulterCharged, LayerUsed, SurvivorCharged
from domain.fund import require_in_order
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import Row, declared, field
from domain.kernel.money import Money, figure
from domain.kernel.state import Plan, State
from domain.kernel.values import Kind
from domain.reserve import reserve_share
from domain.waterfall import Loss, survivors_of


@declared
class InstalmentRow(Row):
    deadline: str = field(Kind.MOMENT, "When it is due.")
    weight: int = field(Kind.WHOLE, "Its part, against the others'.", 1, positive=True)


@declared
class ShareRow(Row):
    member: str = member_field()
    activity: str = activity_field()
    weight: Decimal = field(Kind.MONEY, "Its amount, or its part against the others'.", least=0)


@declared
class CoverLoss(Command):
    """Take a loss down the waterfall. A further loss goes on from what is left, and reopens a closed default."""

    undo = Undo.LATEST_STEP

    member: str = member_field("The defaulter.")
    fund: str | None = fund_field()
    amount: Decimal = field(Kind.MONEY, "The loss, in PLN.", least=0)
    margin: Decimal | None = field(Kind.MONEY, "The defaulter's margin, beyond any stated before.", None, least=0)
    credits: Decimal | None = amount_field("Credits due to the defaulter, to offset (2010 § 16.2).", None)
    from_funds: tuple[str, ...] = field(
        Kind.CODE, "Other funds whose contributions of the defaulter are released.", (), many=True
    )
    deadline: str | None = deadline_field(
        "The deadline of additional contributions; the next business day at the earliest."
    )
    instalments: tuple[InstalmentRow, ...] = field(
        Kind.ROWS, "Call additional contributions in instalments.", (), row=InstalmentRow
    )
    shares: tuple[ShareRow, ...] = field(Kind.ROWS, "Unequal additional contributions (2010 § 18.1).", (), row=ShareRow)
    resolution: str | None = resolution_field()

    def decide(self, state: State) -> list[Event]:
        default = named_default(state, self.member)
        fund = defaulted_fund(state, default, self.fund)
        if not default.is_open and any(each.present for each in contributions(state, self.member).values()):
            raise Refused(
                f"{self.member} is a member again ({state.cite('default')}). `declare-default` comes first.", "member"
            )
        others = tuple(defaulted_fund(state, default, each) for each in self.from_funds)
        require_in_order(state, default.declaration.funds if state.rulebook.reaches_other_parts else (fund, *others))
        if self.credits and CREDITS not in state.rulebook.layers:
            raise BadInput(f"credits is not used in a {state.rulebook.name} book: state the net loss.", "credits")
        plan = Plan(state)
        plan.extend(debts_as_losses(state, default))
        if not self.amount and not plan.state.balance(WAITING, (*default.case, fund)):
            raise BadInput("amount must be above zero: no earlier loss is waiting.", "amount")
        loss = Loss(
            default,
            fund,
            grosze(self.amount),
            grosze(self.margin),
            grosze(self.credits),
            others,
            self._shares(state, default, fund),
        )
        cover_loss(plan, loss, self._schedule())
        return plan.events

    def _schedule(self) -> Schedule:
        if self.instalments and self.deadline:
            raise BadInput("Give deadline or instalments, not both.", "deadline")
        return [(row.deadline, row.weight) for row in self.instalments] or [(self.deadline, 1)]

    def _shares(self, state: State, default: Default, fund: str) -> dict[Seat, Money] | None:
        if not self.shares:
            return None
        if not state.rulebook.unequal_additional or not self.resolution:
            need = "needs a resolution" if state.rulebook.unequal_additional else "is not allowed"
            raise Refused(
                f"Calling additional contributions other than by the key {need} ({state.cite('additional')}).", "shares"
            )
        shares = {Seat(row.member, fund, row.activity): grosze(row.weight) for row in self.shares}
        if strangers := [seat.name for seat in shares if seat not in survivors_of(state, default, fund)]:
            raise BadInput(f"shares names {', '.join(strangers)}, not among the survivors in {fund}.", "shares")
        if len(shares) < len(self.shares) or not any(shares.values()):
            raise BadInput("shares must name each member once, and give some weight.", "shares")
        return shares

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        bore: dict[str, Money] = {}
        for each in events:
            if found := _bearer(each):
                bore[found[0]] = bore.get(found[0], 0) + found[1]
        yield f"Borne by: {'; '.join(f'{layer} {figure(amount)}' for layer, amount in bore.items())}."
        if FIRST in after.rulebook.layers and not after.latest(CAPITAL):
            yield "No capital is set, so the house's layers were empty (`set-capital`)."
        if "survivors" not in bore and "additional" not in bore:
            return
        elsewhere = [
            seat.fund
            for seat in contributions(after, self.member)
            if holdings(after, pool_of(after, seat)) or reserve_share(after, seat).total
        ]
        if elsewhere and not after.rulebook.reaches_other_parts:
            yield (
                f"Warning: survivors pay while {self.member} has money in {', '.join(elsewhere)}; "
                "--from-funds releases it."
            )
        for pool in dict.fromkeys(each.pool for each in events if isinstance(each, SurvivorCharged)):
            if pln(after, pool) < 0:
                yield f"{pool} has {figure(-pln(after, pool))} PLN to raise: `substitute`, `sell` or `pay`."


def _bearer(event: Event) -> tuple[str, Money] | None:
    match event:
        case LayerUsed():
            return event.layer, event.amount
        case DefaulterCharged():
            return event.layer, event.reserve.total + sum(amount for _, amount in event.cash)
        case SurvivorCharged():
            return "survivors", event.amount
        case AdditionalContributionCalled():
            return "additional", sum(each.amount for each in event.instalments)
    return None
