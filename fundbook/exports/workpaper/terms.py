"""A formula beside its exact value. The value is what a viewer shows until it recalculates."""

from collections.abc import Sequence
from fractions import Fraction
from math import trunc
from typing import NamedTuple

from domain.kernel.money import half_up

SURE_DIGITS = 14  # of a double's 15 or 16, after a few operations
MOST_PLACES = 6


class Term(NamedTuple):
    text: str
    value: Fraction
    reach: Fraction = Fraction(0)  # the largest figure that was added or taken away to get it

    def __str__(self) -> str:
        return self.text

    @property
    def size(self) -> Fraction:
        return max(abs(self.value), self.reach)


ZERO = Term("0", Fraction(0))


def span(cells: Sequence[Term]) -> str:
    """The range from the first cell to the last."""
    return f"{cells[0]}:{cells[-1].text.rpartition('!')[2]}"


def total(terms: Sequence[Term], text: str | None = None) -> Term:
    reach = max((term.size for term in terms), default=Fraction(0))
    return Term(text or "+".join(map(str, terms)) or "0", sum((term.value for term in terms), Fraction(0)), reach)


def less(first: Term, *others: Term) -> Term:
    taken = total(others)
    return Term("-".join(map(str, (first, *others))), first.value - taken.value, max(first.size, taken.size))


def floored(term: Term) -> Term:
    return Term(f"MAX({term},0)", max(term.value, Fraction(0)), term.size)


def sure_places(size: Fraction) -> int:
    """How many decimals of a figure this large are not binary noise."""
    return max(min(SURE_DIGITS - len(str(int(size))), MOST_PLACES), 1)


def rounded(term: Term, *, down: bool = False, per: int = 100) -> Term:
    """To the grosz. In whole grosze a half is exact in binary, so the inner ROUND puts a near miss back on it."""
    cleaned = f"ROUND(({term})*{per},{sure_places(term.size * per)})"
    if down:
        return Term(f"ROUNDDOWN({cleaned},0)/{per}", Fraction(trunc(term.value * per), per))
    return Term(f"ROUND({cleaned},0)/{per}", Fraction(half_up(term.value * per), per))
