"""A default that is not recorded: the real declaration and waterfall, on a draft of any day's state."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from domain.aggregates.contribution import is_in_default, memberships, pool_of
from domain.aggregates.default import Default
from domain.aggregates.ids import DefaultId
from domain.events.default import CollateralSold
from domain.events.plan import Plan
from domain.kernel.draft import Draft
from domain.kernel.errors import Refused
from domain.kernel.money import Money, split
from domain.kernel.state import State
from domain.rulebooks.rulebook import Layer
from domain.rules.cover.valuation import valuations
from domain.rules.default.charging import bear
from domain.rules.default.declaring import declare_default
from domain.rules.default.waterfall import LayerUse, Loss, unsold, waterfall
from domain.rules.naming import named_default, named_seats


class Failure(NamedTuple):
    fund: str
    defaulters: tuple[str, ...]
    losses: tuple[Money, ...]  # one each, one to share, or none to use up every layer that has a limit
    margin: Money = 0  # of each defaulter
    from_funds: tuple[str, ...] = ()


def rehearse(today: State, failure: Failure) -> dict[str, list[LayerUse]]:
    """Each defaulter's waterfall, one after the other."""
    fund = failure.fund
    for member in failure.defaulters:
        named_seats(today, member, fund)
    plan, cases = in_default(today, failure.defaulters)
    for case in cases:
        if fund not in Default(plan.state, case).declaration.funds:
            raise Refused(f"{case.defaulter} has left {fund}.", "member")
    losses, layers = _losses(plan.state, failure, cases), {}
    for case in cases:
        loss = Loss(case, fund, losses.get(case, 0), margin=failure.margin, from_funds=failure.from_funds)
        waiting = Default(plan.state, case).waiting.get(fund, 0)
        whole = loss.amount + waiting if losses else _capacity(waterfall(plan.state, loss))
        layers[case.defaulter] = waterfall(plan.state, loss._replace(amount=whole))
        bear(plan, loss._replace(amount=whole - waiting), layers[case.defaulter])
    return layers


def in_default(today: State, members: Sequence[str]) -> tuple[Plan, list[DefaultId]]:
    """All are declared first, so that none bears another's loss. Their collateral is then turned into cash."""
    plan = Plan(today.of(Draft(today.history, until=today.day)))
    for member in members:
        if not is_in_default(plan.state, member):
            plan.extend(declare_default(plan.state, member))
    cases = [named_default(plan.state, member).id for member in members]
    for case in cases:
        plan.extend(_collateral_taken_over(Default(plan.state, case)))
    return plan, cases


def _collateral_taken_over(default: Default) -> Iterator[CollateralSold]:
    """At its value after haircut; what the rulebook exempts stays out."""
    state, seats = default.state, memberships(default.state, default.id.defaulter)
    to_sell, exempt = unsold(default, seats), {spared.pool: spared.surplus for spared in default.declaration.spared}
    for pool, seat in {pool_of(state, seat): seat for seat in seats}.items():
        if sold := [valued for valued in valuations(state, pool) if valued.lot in to_sell]:
            yield CollateralSold(
                day=state.day,
                pool=pool,
                lots=tuple((valued.lot, valued.holding) for valued in sold),
                proceeds=max(sum(valued.whole_value for valued in sold) - exempt.get(pool, 0), 0),
                substitution=False,
                cases=(),
                fund=seat.fund,
            )


def _losses(state: State, failure: Failure, cases: Sequence[DefaultId]) -> dict[DefaultId, Money]:
    if len(failure.losses) != 1:
        return dict(zip(cases, failure.losses, strict=False))
    required = {
        case: sum(
            amount for seat, amount in Default(state, case).declaration.required.items() if seat.fund == failure.fund
        )
        for case in cases
    }
    return split(failure.losses[0], required)


def _capacity(layers: Sequence[LayerUse]) -> Money:
    return sum(
        sum(layer.available.values()) for layer in layers if layer.name is not Layer.UNCOVERED and layer.is_limited
    )
