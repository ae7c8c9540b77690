"""The steps that many traces share: parameters, prices, movements and shares."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

from domain.contribution import Seat
from domain.kernel.history import BEGINNING, Balance, Dated, Key
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.market import Quote
from domain.parameters import setting
from projections.cache.view import View
from projections.explain.node import How, Node, amount, count, remark, subtotal, unrounded
from projections.reports.periods import command_of, known_at

LATEST_MOVEMENTS = 12  # earlier ones are brought forward; `show statement` lists them


def view_of(state: State) -> View:
    return cast(View, state.history)


def before(state: State, row: Dated[Any]) -> State:
    """The state in which the row's entry was decided."""
    return State(known_at(view_of(state), row.entry - 1), state.rulebook, row.day)


def parameter(state: State, name: str, scope: tuple[str, ...], clause: str) -> Node:
    """Its value, with the resolution behind it."""
    if not (row := setting(state, name, *scope)):
        return Node(f"{name}, which is not set", "0%", clause)
    value, resolution = row.value.value, row.value.resolution
    source = f"set from {row.day}" if row.entry else "as the rulebook prints it"
    label = f"{name}, {source}" + (f" by resolution {resolution}" if resolution else "")
    return Node(label, value if value.endswith("%") else Decimal(value), clause, row.entry or None)


def price(quote: Quote, clause: str) -> Node:
    """One security's settlement price (rule 2.8)."""
    if not quote.price:
        return count("settlement price, of which there is none", 0)
    day, entry, stated = quote.price
    label = f"settlement price, in {quote.currency}"
    factor = [Node("factor for a corporate action", stated.factor, entry=entry)] if stated.factor else []
    if not quote.security:
        close = Node(f"price of {day}", stated.price, entry=entry)
        return unrounded(label, quote.settlement, How.PRODUCT, close, *factor, clause=clause) if factor else close
    terms = Node(f"price of {day}", f"{stated.price:f}%", entry=entry), Node("nominal", quote.security.nominal)
    clean = unrounded("without interest", quote.settlement - Fraction(stated.accrued), How.PRODUCT, *terms, *factor)
    accrued = Node("accrued interest", stated.accrued, entry=entry)
    return unrounded(label, quote.settlement, How.SUM, clean, accrued, clause=clause)


def rate(quote: Quote) -> Node:
    if not quote.rate:
        return count(f"NBP rate of {quote.currency}, of which there is none", 0)
    day, entry, (stated, units) = quote.rate
    given = Node(f"NBP rate of {quote.currency} of {day}", stated, entry=entry)
    return given if units == 1 else unrounded("for one", quote.exchange, How.QUOTIENT, given, count("units", units))


def movement(state: State, row: Dated[Money]) -> Node:
    return amount(f"{command_of(view_of(state), row.entry)}, {row.day}", row.value, entry=row.entry)


def balance(
    state: State, label: str, register: Balance, key: Key, traced: Callable[[State, Dated[Money]], Node] = movement
) -> Node:
    """A balance, from its latest movements."""
    rows = state.history.movements(register, key, BEGINNING, state.day)
    earlier, latest = rows[:-LATEST_MOVEMENTS], rows[-LATEST_MOVEMENTS:]
    terms = [traced(state, row) for row in latest]
    if earlier:
        forward = sum(row.value for row in earlier)
        terms.insert(0, amount(f"brought forward: {len(earlier):,} movement(s) up to {earlier[-1].day}", forward))
    return amount(label, state.balance(register, key), How.SUM if terms else How.GIVEN, *terms)


def share(label: str, value: Money, whole: Node, seat: Seat, weights: Mapping[Seat, Node], **more: Any) -> Node:
    """A contribution's part of an amount that is split by weights (rule 1.2)."""
    others = any(each.member != seat.member for each in weights)
    if len(weights) == 1:
        return amount(label, value, How.SAME, whole, remark("nobody else shares it"), **more)
    if not any(each.number > 0 for each in weights.values()):
        equal = count("an equal part", 1), count("parts", len(weights), others=others)
        return amount(label, value, How.SHARE, whole, *equal, **more)
    each = (Node(str(other), weight.value, exact=weight.exact) for other, weight in weights.items())
    everyone = subtotal("the same, of all who share it", each, folded=len(weights) > 3, others=others)
    return amount(label, value, How.SHARE, whole, weights[seat], everyone, **more)


def weighing(label: str, weights: Mapping[Seat, Money], **more: Any) -> dict[Seat, Node]:
    return {seat: amount(label, max(weight, 0), **more) for seat, weight in weights.items()}


def as_recorded(traced: Node, recorded: Node) -> Node:
    """The trace, unless the rules have been revised since and would now decide otherwise."""
    if traced.value == recorded.value:
        return traced
    return recorded.noting(remark(f"worked out again it is {traced.shown}: `verify` says why"))
