"""What a contribution has borne of defaults' losses (rules 5.2 to 5.5)."""

from collections.abc import Mapping, Sequence

from domain.commands.losses import CoverLoss
from domain.contribution import Seat, heir, required
from domain.default import ADDITIONAL, BORNE, SURVIVORS, Case, case_of, defaults
from domain.events.default import LossCovered
from domain.kernel.history import BEGINNING, Dated, Key
from domain.kernel.money import Money, hundredths
from domain.kernel.state import Plan, State
from domain.waterfall import UNLIMITED, Layer, Loss, additional_limit, counted, survivors_of, waterfall
from projections.explain.inputs import as_recorded, before, movement, parameter, share, weighing
from projections.explain.node import How, Node, Rounding, amount, remark, subtotal

_NAMES = {SURVIVORS: "as a survivor", ADDITIONAL: "as an additional contribution"}


def explain_charge(state: State, seat: Seat) -> Node:
    """Over all defaults, open or closed, and with what was borne by those whom it took over."""
    keys = [key for key in state.balances(BORNE) if key[4] and heir(state, Seat(*key[4:])) == seat]
    if not keys:
        return amount("borne of defaults' losses", 0).noting(remark("no default has charged it"))
    terms = (_borne(state, seat, key) for key in keys)
    return subtotal("borne of defaults' losses", terms, clause=state.cite("default"))


def _borne(state: State, seat: Seat, key: Key) -> Node:
    case, fund, layer, charged = case_of(key), key[2], key[3], Seat(*key[4:])
    rows = state.history.movements(BORNE, key, BEGINNING, state.day)
    terms = [_loss(state, row, case, fund, layer, charged)._replace(others=charged != seat) for row in rows]
    named = remark(f"the default of {case.defaulter}", None, int(case.number), others=case.defaulter != seat.member)
    label = f"{_NAMES.get(layer, 'as the defaulter')}, in {fund}"
    return amount(label, state.balance(BORNE, key), How.SUM, named, *terms)


def _loss(state: State, row: Dated[Money], case: Case, fund: str, name: str, seat: Seat) -> Node:
    recorded, decided = movement(state, row), _as_decided(state, row, case, fund)
    if not decided or row.value < 0:  # a reversal, or a call that lapsed
        return recorded
    then, loss = decided
    layers = waterfall(then, loss)
    place = then.rulebook.layers.index(name)
    layer, reached = layers[place], _reaching(loss, layers[:place])._replace(others=case.defaulter != seat.member)
    terms = _by_key(then, loss, layer, seat, reached) if name in _NAMES else _in_order(layer, seat, reached)
    clause = then.cite(name if name in _NAMES else "default")
    label, how = f"of the loss of {row.day}", How.SMALLEST if len(terms) > 1 else How.SAME
    return as_recorded(amount(label, layer.taken.get(seat, 0), how, *terms, clause=clause, entry=row.entry), recorded)


def _as_decided(state: State, row: Dated[Money], case: Case, fund: str) -> tuple[State, Loss] | None:
    """The loss of an entry, and the state that it met: a declaration or a sale may come first in that entry."""
    plan, command = Plan(before(state, row)), state.history.command(row.entry)
    for event in state.history.events(row.entry):
        if isinstance(event, LossCovered) and (event.case, event.fund) == (case, fund):
            default = next(each for each in defaults(plan.state) if each.case == case)
            loss = Loss(default, fund, event.amount + event.waiting, event.margin, event.credits)
            if isinstance(command, CoverLoss):
                shares = {Seat(each.member, fund, each.activity): hundredths(each.weight) for each in command.shares}
                loss = loss._replace(from_funds=command.from_funds, shares=shares or None)
            return plan.state, loss
        plan.add(event)
    return None


def _reaching(loss: Loss, above: Sequence[Layer]) -> Node:
    bore = [amount(f"borne by {layer.name}", layer.amount) for layer in above if layer.amount]
    left = loss.amount - sum(layer.amount for layer in above)
    return amount("what reached this layer", left, How.DIFFERENCE, amount("the loss", loss.amount), *bore)


def _less(label: str, whole: Node, taken: Mapping[Seat, Money], others: bool) -> Node:
    if not any(taken.values()):
        return whole
    parts = (amount(f"borne by {seat}", each, others=others) for seat, each in taken.items() if each)
    return amount(label, int(whole.number * 100) - sum(taken.values()), How.DIFFERENCE, whole, *parts, others=others)


def _in_order(layer: Layer, seat: Seat, reached: Node) -> list[Node]:
    seats = list(layer.available)
    earlier = {each: layer.taken.get(each, 0) for each in seats[: seats.index(seat)]}
    has = amount("its reserve share and its PLN", layer.available[seat])
    return [_less("left for this contribution", reached, earlier, others=False), has]


def _by_key(state: State, loss: Loss, layer: Layer, seat: Seat, reached: Node) -> list[Node]:
    """Its limit, or else its share of what those at their limits leave over (rule 5.4)."""
    key = survivors_of(state, loss.default, loss.fund)
    frozen = weighing("its key: the requirement at the declaration", key, entry=int(loss.default.case.number))
    weights = weighing("its weight, by resolution", loss.shares) if layer.name == ADDITIONAL and loss.shares else frozen
    full = {each: most for each in weights if (most := layer.available[each]) == layer.taken.get(each, 0)}
    limit = [] if layer.available[seat] >= UNLIMITED else [_limit(state, layer, seat, frozen[seat], key[seat])]
    if seat in full:
        return [limit[0]._replace(label="its limit, which its share reaches"), reached]
    rest = _less("after those who paid their limit", reached, full, others=True)
    sharing = {each: weight for each, weight in weights.items() if each not in full}
    return [share("its share", layer.taken.get(seat, 0), rest, seat, sharing), *limit]


def _limit(state: State, layer: Layer, seat: Seat, frozen: Node, key: Money) -> Node:
    borne = layer.before.get(seat, 0)
    earlier = amount("borne before in this default", borne)
    if layer.name == ADDITIONAL:
        terms = frozen, parameter(state, "additional_cap", seat.scope, state.cite("additional"))
        most = amount("the cap", additional_limit(state, seat, key, 0), How.PRODUCT, *terms, rounding=Rounding.DOWN)
        if state.rulebook.cap_per_call or not borne:
            return most
        return amount("its limit", layer.available[seat], How.DIFFERENCE, most, earlier, floored=True)
    now = required(state, seat)
    most = amount(
        "the most for one default", max(key, now), How.LARGEST, frozen, amount("its requirement that day", now)
    )
    left = amount("left of that", max(key, now) - borne, How.DIFFERENCE, most, earlier) if borne else most
    has = amount("its collateral that day, as counted", counted(state, seat, key))
    return amount("its limit", layer.available[seat], How.SMALLEST, left, has, floored=True)
