"""What securities and EUR cover of a requirement (rules 3.2 to 3.6)."""

from collections.abc import Iterable

from domain.contribution import pool_of
from domain.cover import Cover, covers
from domain.kernel.money import EUR, PLN, Money, cap, decimal, exact_decimal
from domain.kernel.state import State
from domain.market import kept
from domain.valuation import Valuation, valuations
from projections.explain.inputs import parameter, price, rate, share, weighing
from projections.explain.node import How, Node, Rounding, amount, count, remark, subtotal, unrounded

SECURITIES = "securities, as counted"


def counted(state: State, cover: Cover) -> list[Node]:
    """A step for securities and one for EUR, where the pool holds any."""
    valued = valuations(state, pool_of(state, cover.seat))
    securities, eur = [each for each in valued if each.is_security], [each for each in valued if each.lot.asset == EUR]
    steps = [(_pooled if state.rulebook.pooled else _alone)(state, cover, securities)] if securities else []
    return steps + [_eur(state, cover, each) for each in eur]


def _holding(state: State, each: Valuation) -> Node:
    clause, quote = state.cite("valuation"), each.quote
    number = decimal(each.counting)
    counting = count("quantity that counts", int(number)) if each.is_security else Node("amount", number)
    terms = [counting.noting(*(remark(f"not counted: {why}") for why in each.excluded))]
    terms += [price(quote, clause)] if each.is_security else []
    terms += [rate(quote)] if quote.currency != PLN else []
    terms += [_kept(state, each), *map(remark, each.stale)]
    return amount(each.lot.asset, each.value, How.PRODUCT, *terms, rounding=Rounding.HALF_UP, clause=clause)


def _kept(state: State, each: Valuation) -> Node:
    label, clause = "the part that counts", state.cite("haircut")
    if not each.haircut:
        return Node(f"{label}, with no haircut set", "0%", clause)
    day, entry, stated = each.haircut
    if state.rulebook.haircut_field == "kept":
        return Node(f"{label}, set from {day}", stated, clause, entry)
    terms = Node("the whole", "100%"), Node(f"haircut, set from {day}", stated, clause, entry)
    return Node(label, f"{exact_decimal(kept(state, stated) * 100):f}%", None, None, terms, How.DIFFERENCE)


def _worth(state: State, label: str, valued: Iterable[Valuation]) -> Node:
    return subtotal(label, (_holding(state, each) for each in valued))


def _limit(state: State, cover: Cover, name: str, value: Money | None = None) -> Node:
    percent = parameter(state, name, cover.seat.scope, state.cite("caps"))
    value = cap(cover.required, str(percent.value)) if value is None else value
    return amount("the cap", value, How.PRODUCT, amount("required", cover.required), percent, rounding=Rounding.DOWN)


def _alone(state: State, cover: Cover, valued: list[Valuation]) -> Node:
    terms = (
        _worth(state, "after haircuts", valued),
        _limit(state, cover, "securities_cap", cover.counted.securities_limit),
    )
    return amount(SECURITIES, cover.counted.securities, How.SMALLEST, *terms, clause=state.cite("caps"))


def _eur(state: State, cover: Cover, valued: Valuation) -> Node:
    terms = amount("required", cover.required), amount(SECURITIES, cover.counted.securities)
    uncovered = amount("still uncovered", cover.required - cover.counted.securities, How.DIFFERENCE, *terms)
    limit = amount(
        "the most that counts", cover.counted.eur_limit, How.SMALLEST, _limit(state, cover, "eur_cap"), uncovered
    )
    return amount(
        "EUR, as counted", cover.counted.eur, How.SMALLEST, _holding(state, valued), limit, clause=state.cite("caps")
    )


def _pooled(state: State, cover: Cover, valued: list[Valuation]) -> Node:
    """Earmarked securities first; the others by the room left under each cap (2010 § 5.2–4)."""
    seat, own, clause = cover.seat, cover.counted, state.cite("caps")
    if not any(each.counting for each in valued):
        return amount(SECURITIES, own.securities, How.SUM, *(_holding(state, each) for each in valued), clause=clause)
    limit = _limit(state, cover, "securities_cap", own.securities_limit)
    tied = _worth(state, "deposited for this part", (each for each in valued if each.lot.earmark == seat.fund))
    earmarked = amount("earmarked", own.earmarked, How.SMALLEST, tied, limit, clause="2010 § 5.3")
    parts = covers(state, pool_of(state, seat))
    rooms = {part: each.counted.securities_limit - each.counted.earmarked for part, each in parts.items()}
    terms = limit, amount("earmarked", own.earmarked)
    weights = weighing("room", rooms) | {seat: amount("room under its cap", rooms[seat], How.DIFFERENCE, *terms)}
    free = _worth(state, "in the pool, after haircuts", (each for each in valued if not each.lot.earmark))
    room = subtotal("room under the caps", (amount(part.fund, each) for part, each in rooms.items()))
    room = room if len(rooms) > 1 else weights[seat]
    fitting = unrounded("what fits", min(free.number, room.number), How.SMALLEST, free, room)
    shared = share(
        "its part of the pool's", own.securities - own.earmarked, fitting, seat, weights, clause="2010 § 5.2"
    )
    if not tied.children:
        return shared._replace(label=f"{SECURITIES}: {shared.label}")
    return amount(SECURITIES, own.securities, How.SUM, earmarked, shared, clause=clause)
