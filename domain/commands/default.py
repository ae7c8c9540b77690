"""Declaring a default, covering its losses, and closing it (rules 5.1 to 5.7)."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from domain.additional import open_levies
from domain.calendar import calendar, deadline
from domain.calling import lapse_down_to, new_call
from domain.calls import REPLACEMENT
from domain.capital import CAPITAL, FIRST, dedicated
from domain.charging import Schedule, cover_loss, cover_waiting, debts_as_losses
from domain.collateral import holdings, lot, pln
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
    DEFAULTED,
    Seat,
    contribution,
    contributions,
    in_fund,
    named_seats,
    pool_of,
    required,
    requirements,
)
from domain.cover import cover, covers, require_valued
from domain.default import (
    CREDITS,
    USED,
    WAITING,
    Case,
    Declaration,
    Default,
    Frozen,
    Spared,
    case_of,
    last_default,
    named_default,
)
from domain.errors import BadInput, Refused
from domain.events.base import Event
from domain.events.default import (
    AdditionalContributionCalled,
    AdditionalContributionLapsed,
    DefaultClosed,
    DefaultDeclared,
    DefaulterCharged,
    LayerUsed,
    SurvivorCharged,
)
from domain.events.membership import MemberDefaulted
from domain.events.notices import ReplacementCalled
from domain.events.reserve import ReserveApplied
from domain.fields import Row, declared, field
from domain.fund import SIZES, named_fund, require_in_order
from domain.history import END
from domain.money import Money, figure, times
from domain.raising import TO_RAISE
from domain.reserve import reserve_share
from domain.state import Plan, State
from domain.valuation import valuations
from domain.values import Kind
from domain.waterfall import Loss, survivors_of


def defaulted_fund(state: State, default: Default, fund: str | None) -> str:
    """The fund that a step of a default names, or the only one that it can mean."""
    own = list(default.declaration.funds)
    if fund is None and len(own) > 1:
        raise BadInput(f"fund is missing: {default.case.defaulter} defaulted in {', '.join(own)}.", "fund")
    if (fund := named_fund(state, fund or own[0])) not in own:
        raise Refused(f"{default.case.defaulter} defaulted in {', '.join(own)}, and not in {fund}.", "fund")
    return fund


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


@declared
class CloseDefault(Command):
    """Close a default, and call the survivors' replacement contributions. Their reserve shares pay first."""

    undo = Undo.LATEST_STEP

    member: str = member_field("The defaulter.")
    deadline: str | None = deadline_field("The deadline of the replacements; the next business day by default.")

    def decide(self, state: State) -> Iterator[Event]:
        default = named_default(state, self.member)
        funds = tuple(default.declaration.funds)
        require_in_order(state, funds)
        pools = list(dict.fromkeys(pool_of(state, seat) for fund in funds for seat in in_fund(state, fund)))
        if reasons := list(_not_yet(state, default, pools)):
            raise Refused(
                f"The default of {self.member} cannot be closed ({state.cite('replacement')}): {'; '.join(reasons)}."
            )
        used = {Seat(*key[:3]): amount for key, amount in state.balances(USED).items() if key[3:] == default.case}
        raised = tuple(pool for pool in pools if state.value(TO_RAISE, pool))
        yield DefaultClosed(state.day, default.case, funds, tuple(used.items()), raised)
        yield from self._replacements(
            state, {seat: amount for seat, amount in used.items() if contribution(state, seat).present}
        )

    def _replacements(self, state: State, used: dict[Seat, Money]) -> Iterator[Event]:
        if state.rulebook.replacement_follows_update:  # what was used or its shortfall, whichever is less
            require_valued(state, used)
            used = {seat: max(min(amount, cover(state, seat).shortfall + amount), 0) for seat, amount in used.items()}
        called: dict[Seat, dict[str, Money]] = {}
        for seat, amount in used.items():
            pool, share = pool_of(state, seat), reserve_share(state, seat).take(amount)
            if share.total:
                yield ReserveApplied(state.day, seat, lot(pool), share)
            if amount > share.total:
                called.setdefault(pool, {})[seat.fund] = amount - share.total
        for pool, parts in called.items():
            due = deadline(state, calendar(state, min(parts)).shift(state.day, 1), self.deadline)
            yield ReplacementCalled(
                state.day, pool, new_call(state, pool, REPLACEMENT, parts, sum(parts.values()), due)
            )


def _not_yet(state: State, default: Default, pools: Sequence[Seat]) -> Iterator[str]:
    """Rule 5.7: what stands in the way of a closing."""
    if not default.is_open:
        yield "it is closed already"
        return
    for key, amount in state.balances(WAITING, *default.case).items():
        yield f"{figure(amount)} PLN of loss in {key[-1]} is not covered; `sell` and `cover-loss` come first"
    for pool in pools:
        if (deficit := -pln(state, pool)) > 0:
            defaulted = any(each.status == DEFAULTED for each in contributions(state, pool.member).values())
            step = f"`cover-loss --member {pool.member} --amount 0`" if defaulted else "`sell`, `substitute` or `pay`"
            yield f"{pool} has {figure(deficit)} PLN to raise; {step} comes first"
    for fund in default.declaration.funds if state.rulebook.replacement_follows_update else ():
        charge, update = default.last_charge(fund), state.latest(SIZES, (fund,))
        if charge and not (update and update[:2] > charge[:2]):
            yield f"{fund} has not been updated since it charged survivors on {charge.day}; `update` comes first"
