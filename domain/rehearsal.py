"""A default that is not recorded: the real declaration and waterfall, on a draft of any day's state."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from domain.charging import bear
from domain.commands.declaration import DeclareDefault
from domain.contribution import DEFAULTED, contributions, named_seats, pool_of
from domain.default import UNCOVERED, WAITING, Default, named_default
from domain.events.default import CollateralSold
from domain.kernel.draft import Draft
from domain.kernel.errors import Refused
from domain.kernel.money import Money, split, times
from domain.kernel.state import Plan, State
from domain.valuation import valuations
from domain.waterfall import UNLIMITED, Layer, Loss, unsold, waterfall


class Scenario(NamedTuple):
    fund: str
    defaulters: tuple[str, ...]
    losses: tuple[Money, ...]  # one each, one to share, or none to use up every layer that has a limit
    margin: Money = 0  # of each defaulter
    from_funds: tuple[str, ...] = ()


def rehearse(today: State, scenario: Scenario) -> dict[str, list[Layer]]:
    """Each defaulter's waterfall. All are declared first, so none bears another's loss."""
    plan = Plan(State(Draft(today.history, until=today.day), today.rulebook, today.day))
    for member in scenario.defaulters:
        named_seats(plan.state, member, scenario.fund)
        if all(each.status != DEFAULTED for each in contributions(plan.state, member).values()):
            plan.extend(DeclareDefault(member=member).decide(plan.state))
    defaults = {member: named_default(plan.state, member) for member in scenario.defaulters}
    for default in defaults.values():
        if scenario.fund not in default.declaration.funds:
            raise Refused(f"{default.case.defaulter} has left {scenario.fund}.", "member")
        _take_over_collateral(plan, default)
    losses, layers = _losses(scenario, defaults), {}
    for member, default in defaults.items():
        loss = Loss(default, scenario.fund, losses.get(member, 0), scenario.margin, 0, scenario.from_funds)
        waiting = plan.state.balance(WAITING, (*default.case, scenario.fund))
        whole = loss.amount + waiting if losses else _capacity(waterfall(plan.state, loss))
        layers[member] = waterfall(plan.state, loss._replace(amount=whole))
        bear(plan, loss._replace(amount=whole - waiting), layers[member])
    return layers


def _take_over_collateral(plan: Plan, default: Default) -> None:
    """At its value after haircut; what the rulebook spares stays out."""
    state, seats = plan.state, list(contributions(plan.state, default.case.defaulter))
    to_sell, spared = unsold(state, default, seats), {each.pool: each.surplus for each in default.declaration.spared}
    for pool, seat in {pool_of(state, seat): seat for seat in seats}.items():
        if valued := [each for each in valuations(state, pool) if each.lot in to_sell]:
            worth = sum(times(each.holding.quantity, each.unit) for each in valued)
            lots = tuple((each.lot, each.holding) for each in valued)
            plan.add(CollateralSold(state.day, pool, lots, max(worth - spared.get(pool, 0), 0), False, (), seat.fund))


def _losses(scenario: Scenario, defaults: Mapping[str, Default]) -> dict[str, Money]:
    if len(scenario.losses) != 1:
        return dict(zip(defaults, scenario.losses, strict=False))
    required = {
        member: sum(amount for seat, amount, _ in default.declaration.own if seat.fund == scenario.fund)
        for member, default in defaults.items()
    }
    return split(scenario.losses[0], required)


def _capacity(layers: Sequence[Layer]) -> Money:
    return sum(sum(layer.available.values()) for layer in layers if layer.name != UNCOVERED and is_limited(layer))


def is_limited(layer: Layer) -> bool:
    return all(amount < UNLIMITED for amount in layer.available.values())
