"""What commands would do, with nothing recorded: their receipts, and the figures that would change."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from domain.commands.base import Command
from domain.decide import decide
from domain.kernel.draft import Draft
from domain.kernel.errors import FundbookError
from domain.kernel.state import State
from fundbook.book import Book
from fundbook.recording import Placed, Receipt
from projections.reports.base import ACTIVITY, FUND, MEMBER, Query, named, report
from projections.reports.diff import FIGURES, positions
from projections.tables import Column, Row, Table, money

MOST_COMPARED = 200  # commands


class Preview(NamedTuple):
    receipts: list[Receipt]
    changes: Table | None


def preview(book: Book, placed: Sequence[Placed]) -> Preview:
    """Raises what recording them now would raise."""
    receipts = book.apply(placed, dry_run=True)
    fresh = [line.command for line, receipt in zip(placed, receipts, strict=True) if not receipt.repeated]

    @report(
        *(FUND, MEMBER, ACTIVITY),
        Column("figure", "The figure of the contribution, at the end of today."),
        money("before", "As it is.", total=False),
        money("change", "After, less before.", total=False),
        money("after", "As it would be.", total=False),
    )
    def changes(query: Query) -> Iterator[Row]:
        return _differences(query, query._replace(state=_after(query, fresh)))

    with suppress(FundbookError):  # the receipts are the answer; the figures only illustrate it
        return Preview(receipts, book.show(changes) if len(fresh) <= MOST_COMPARED else None)
    return Preview(receipts, None)


def _after(query: Query, commands: Sequence[Command]) -> State:
    today, rulebook, draft = query.state.day, query.state.rulebook, Draft(query.view)
    for command in commands:
        draft.add(decide(command.as_stored(), State(draft, rulebook, command.on or today), today)[1])
        draft.head += 1
    return State(draft, rulebook, today)


def _differences(before: Query, after: Query) -> Iterator[Row]:
    old = positions(before)
    for seat, new in positions(after).items():
        for figure in FIGURES:
            if (was := old.get(seat, {}).get(figure, 0)) != (now := new[figure]):
                amounts = {"before": was, "change": now - was, "after": now}
                yield named(seat) | {"figure": figure.replace("_", " ")} | amounts
