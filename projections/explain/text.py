"""A trace as a tree of text, with the figures in one column."""

from collections.abc import Iterator
from itertools import chain, repeat
from textwrap import wrap
from typing import NamedTuple

from projections.explain.node import How, Node

WIDTH = 120
NARROWEST = 40
# Plain arithmetic is shown by a sign before each operand after the first; the last sign repeats.
_SIGNS = {How.SUM: "+", How.DIFFERENCE: "−", How.PRODUCT: "×", How.QUOTIENT: "÷", How.SHARE: "×÷", How.SAME: "="}


class _Line(NamedTuple):
    value: str
    branch: str
    trunk: str  # stands before the further lines of a long label
    said: str


def as_text(node: Node, unfolded: bool = False, depth: int | None = None) -> str:
    lines = list(_lines(node, "", "", unfolded, depth))
    figures = max(len(line.value) for line in lines)
    return "\n".join(
        f"{'' if place else value:>{figures}}  {trunk if place else branch}{piece}"
        for value, branch, trunk, said in lines
        for place, piece in enumerate(wrap(said, max(WIDTH - figures - 2 - len(trunk), NARROWEST)))
    )


def _lines(node: Node, branch: str, trunk: str, unfolded: bool, depth: int | None) -> Iterator[_Line]:
    children = () if depth == 0 or (node.folded and not unfolded) else node.children
    yield _Line(node.shown, branch, trunk + ("│   " if children else "    "), _said(node, bool(children)))
    signs = chain("─", signed := _SIGNS.get(node.how, "─"), repeat(signed[-1]))
    for place, child in enumerate(children, 1):
        fork, below = ("└", "    ") if place == len(children) else ("├", "│   ")
        sign = "─" if child.value is None else next(signs)
        stem = f"{trunk}{fork}{'──' if sign == '─' else f' {sign}'} "
        yield from _lines(child, stem, trunk + below, unfolded, depth and depth - 1)


def _said(node: Node, is_open: bool) -> str:
    source = "; ".join(filter(None, (node.clause, f"entry {node.entry}" if node.entry else None)))
    said = " ".join(node.label.split()) + (f" [{source}]" if source else "")
    if not is_open:
        return f"{said} (+{len(node.children)} not shown)" if node.children else said
    working = node.working.removeprefix(node.how.value).lstrip(", ") if node.how in _SIGNS else node.working
    return f"{said}: {working}" if working else said
