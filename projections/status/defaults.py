"""The next step of each default (section 5), and exits (section 8)."""

from collections.abc import Iterator, Mapping

from domain.aggregates.calendar import calendar_of
from domain.aggregates.contribution import Contribution, pool_of
from domain.aggregates.default import Default, all_defaults
from domain.aggregates.fund import Fund, Suspendable
from domain.aggregates.ids import ContributionId, Lot
from domain.kernel.assets import format_quantity
from domain.kernel.money import format_amount
from domain.rules.default.closing import ClosingObstacles, closing_obstacles
from domain.rules.default.waterfall import unsold
from domain.rules.membership.terminating import exit_due, obligations
from domain.rules.naming import named_default
from projections.status.duty import Agenda, Duty, Urgency, as_typed, owner_of


def next_steps(agenda: Agenda) -> Iterator[Duty]:
    for default in all_defaults(agenda.state):
        if not any(fund in agenda.funds for fund in default.declaration.funds):
            continue
        member = default.id.defaulter
        if default.is_open:
            obstacles = closing_obstacles(default)
            yield from list(_losses(agenda, default, obstacles)) or _towards_closing(agenda, member, obstacles)
        elif owed := default.owed_to_defaulter:
            what = f"{format_amount(owed)} PLN was recovered beyond the claim on {member}, and is its own."
            yield agenda.duty(what, Urgency.SOON, "repay-defaulter", ContributionId(member, ""))


def _losses(agenda: Agenda, default: Default, obstacles: ClosingObstacles) -> Iterator[Duty]:
    state, member, seats = agenda.state, default.id.defaulter, default.declaration.required
    waiting = {*obstacles.uncovered, *(seat.fund for seat in seats if pool_of(state, seat) in obstacles.to_raise)}
    if any(map(default.losses, default.declaration.funds)) and not waiting:
        return
    yield from _sales(agenda, unsold(default, seats))
    for fund in sorted(waiting):
        what = f"A debt of {member} in {fund} waits to go down the waterfall ({state.cite('default')})."
        yield agenda.duty(what, Urgency.TODAY, "cover-loss", ContributionId(member, fund), amount="0")
    for fund in () if waiting else default.declaration.funds:
        what = f"The default of {member} has no loss yet. Record any in {fund}"
        what += "." if any(obstacles) else "; with none at all, `close-default`."
        yield agenda.duty(what, Urgency.TODAY, "cover-loss", ContributionId(member, fund), ["amount"])


def _sales(agenda: Agenda, lots: Mapping[Lot, int]) -> Iterator[Duty]:
    for lot, held in lots.items():
        what = f"{lot.pool} still holds {format_quantity(held, lot.asset)}, to be sold before others bear its loss."
        owner, quantity = owner_of(lot), as_typed(held).removesuffix(".00")
        yield agenda.duty(what, Urgency.TODAY, "sell", owner, ["proceeds"], asset=lot.asset, quantity=quantity)


def _towards_closing(agenda: Agenda, member: str, obstacles: ClosingObstacles) -> Iterator[Duty]:
    """What is to raise, and what is missing or stale, is listed with the other payments and inputs."""
    state = agenda.state
    for fund in obstacles.not_updated:
        what = f"{fund} must be updated before the default of {member} is closed (CCP § 20.1)."
        urgency = Urgency.TODAY if calendar_of(state, fund).is_open(state.day) else Urgency.SOON
        suspended = Fund(state, fund).suspension(Suspendable.UPDATES)
        yield agenda.duty(what, urgency, "resume-updates" if suspended else "update", fund)
    if not any(obstacles):
        what = f"The default of {member} can be closed, if no more losses will come ({state.cite('replacement')})."
        yield agenda.duty(what, Urgency.SOON, "close-default", ContributionId(member, ""))


def exits(agenda: Agenda) -> Iterator[Duty]:
    """An exit that must wait is not listed: each obligation that it waits for is."""
    state, defaulted = agenda.state, dict[str, list[ContributionId]]()
    for seat in agenda.query.seats():
        membership = Contribution(state, seat).membership
        if membership.gone or membership.present or any(obligations(state, seat)):
            continue
        if membership.defaulted:
            defaulted.setdefault(seat.member, []).append(seat)
        else:
            what = f"{seat} has left, and is to get back what it has there ({state.cite('exit-deadline')})."
            activity = seat.activity if state.rulebook.pooled else None  # left out, it would mean all
            yield agenda.duty(what, exit_due(state, seat), "settle-exit", seat, activity=activity)
    for member, seats in defaulted.items():
        default = named_default(state, member)
        what = f"The default of {member} is closed: settle its exit, or `reinstate` it ({state.cite('exit')})."
        sales = list(_sales(agenda, unsold(default, seats))) if default.is_claimed else []
        yield from sales or [agenda.duty(what, Urgency.SOON, "settle-exit", ContributionId(member, ""))]
