"""A trace as a tree of text, with the figures in one column."""

from collections.abc import Iterator
from textwrap import wrap

from projections.explain.node import Node

WIDTH = 120
NARROWEST = 40


def as_text(node: Node, unfolded: bool = False, depth: int | None = None) -> str:
    lines = list(_lines(node, "", "", unfolded, depth))
    figures = max(len(value) for value, _, _, _ in lines)
    return "\n".join(
        f"{'' if place else value:>{figures}}  {below if place else stem}{piece}"
        for value, stem, below, said in lines
        for place, piece in enumerate(wrap(said, max(WIDTH - figures - 2 - len(below), NARROWEST)))
    )


def _lines(
    node: Node, stem: str, indent: str, unfolded: bool, depth: int | None
) -> Iterator[tuple[str, str, str, str]]:
    """For each step: its value, the branch that leads to it, what stands before its further lines, and its words."""
    hidden = depth == 0 or (node.folded and not unfolded)
    children = () if hidden else node.children
    source = "; ".join(filter(None, (node.clause, node.entry and f"entry {node.entry}")))
    said = " ".join(node.label.split()) + (f" [{source}]" if source else "")
    if hidden and node.children:
        said += f" (+{len(node.children)} not shown)"
    elif node.children and node.working:
        said += f" = {node.working}"
    yield node.shown, stem, indent + ("│  " if children else "   "), said
    for place, child in enumerate(children, 1):
        branch, trunk = ("└─ ", "   ") if place == len(children) else ("├─ ", "│  ")
        yield from _lines(child, indent + branch, indent + trunk, unfolded, depth and depth - 1)
