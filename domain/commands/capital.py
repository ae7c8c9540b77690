"""The house's capital and dedicated resources (section 6)."""

from collections.abc import Iterator
from decimal import Decimal

from domain.capital import CAPITAL, DEDICATED_SHARE, Capital, allocation_by, dedicated
from domain.commands.base import Command, Effect, Undo, amount_field, grosze
from domain.contribution import requirements
from domain.events.base import Event
from domain.events.setup import CapitalSet, ResourcesAllocated, ResourcesSpent
from domain.fund import funds, require_in_order
from domain.kernel.errors import Refused
from domain.kernel.fields import declared, field
from domain.kernel.money import figure, split, times
from domain.kernel.state import Plan, State
from domain.kernel.values import Kind


def reallocation(state: State) -> list[Event]:
    """Rule 6.2: what is unspent goes to the funds by what each requires (DR II.2–3)."""
    if not state.latest(CAPITAL):
        return []
    allocation = allocation_by(state, {fund: sum(requirements(state, fund).values()) for fund in funds(state)})
    return [ResourcesAllocated(state.day, allocation)] if allocation else []


@declared
class SetCapital(Command):
    """State the house's capital and dedicated resources, and allocate them. What was spent is whole again."""

    effect = Effect.PARAMETERS

    own_funds: Decimal = amount_field("The house's own funds.")
    minimum_capital: Decimal = amount_field("The capital that EMIR article 16 requires.")
    first: Decimal = field(Kind.MONEY, "The first dedicated amount: at least 25% of minimum capital.", least=0)
    second: Decimal | None = field(
        Kind.MONEY, "The second: 25% of minimum capital by default, or 0 before it existed.", None, least=0
    )

    def decide(self, state: State) -> list[Event]:
        quarter = times(grosze(self.minimum_capital), DEDICATED_SHARE)
        second = quarter if self.second is None else grosze(self.second)
        capital = Capital(grosze(self.own_funds), grosze(self.minimum_capital), grosze(self.first), second)
        if capital.first < quarter:
            raise Refused(
                f"first must be at least {figure(quarter)}, 25% of minimum capital, "
                f"not {figure(capital.first)} (DR I).",
                "first",
            )
        if second not in (0, quarter):
            raise Refused(
                f"second must be {figure(quarter)}, 25% of minimum capital, or 0, not {figure(second)} (DR I).",
                "second",
            )
        if capital.first + second > capital.own_funds:
            raise Refused(
                f"own_funds are less than the {figure(capital.first + second)} dedicated out of them (DR I).",
                "own_funds",
            )
        plan = Plan(state)
        plan.add(CapitalSet(state.day, capital))
        return plan.events + reallocation(plan.state)


@declared
class SpendDedicated(Command):
    """Spend the second dedicated amount on a loss that is no default (DR I). Each fund's share gives its part."""

    undo = Undo.BEFORE_SPENDING

    amount: Decimal = amount_field("The loss, in PLN.")
    reason: str = field(Kind.TEXT, "What the loss was.")

    def decide(self, state: State) -> Iterator[Event]:
        require_in_order(state, funds(state))
        capital, left = state.latest(CAPITAL), {fund: dedicated(state, fund)[1] for fund in funds(state)}
        if not capital or grosze(self.amount) > sum(left.values()):
            raise Refused(
                f"Only {figure(sum(left.values()))} PLN is left of the second dedicated amount (DR I). "
                "`set-capital` states it afresh.",
                "amount",
            )
        yield ResourcesSpent(state.day, capital.entry, split(grosze(self.amount), left))
