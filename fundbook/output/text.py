"""A table for people: figures aligned, with totals, in 120 columns."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from textwrap import wrap
from typing import Any, NamedTuple

from fundbook.clock import in_warsaw
from projections.reports.base import Cell, Column, Row, Shown, Table

WIDTH = 120
GAP = "  "
NARROWEST_WRAP = 24
_NUMERIC = (Cell.MONEY, Cell.QUANTITY, Cell.NUMBER, Cell.COUNT)
_UNREMARKABLE = (None, 0, "main", "active")
_KEYS = ("defaulter", "fund", "member", "activity", "entry")  # repeated where a table goes on below


def heading(table: Table) -> str:
    known = f"known at entry {table.known_at} ({in_warsaw(table.recorded):%Y-%m-%d %H:%M} Warsaw)"
    return f"{table.report.replace('-', ' ').capitalize()} as of {table.as_of}, {known}"


def shown_columns(table: Table) -> list[Column]:
    """Those that people need: a column that is rarely used is left out while it is not."""
    return [
        column
        for column in table.columns
        if column.shown is Shown.ALWAYS
        or (column.shown is Shown.IF_USED and any(row[column.name] not in _UNREMARKABLE for row in table.rows))
    ]


def cell_text(column: Column, row: Row) -> str:
    cell: Any = row.get(column.name)
    if isinstance(cell, Decimal):
        whole_securities = column.cell is Cell.QUANTITY and len(row.get("asset") or "") > 3
        return f"{cell:,.0f}" if whole_securities else f"{cell:,f}"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else " ".join(str(cell).split())


class _Laid(NamedTuple):
    column: Column
    cells: list[str]  # the heading, the rows, then the totals
    width: int

    @property
    def numeric(self) -> bool:
        return self.column.cell in _NUMERIC


def _span(laid: Sequence[_Laid]) -> int:
    return sum(each.width for each in laid) + len(GAP) * (len(laid) - 1)


def _wrapped(laid: list[_Laid]) -> list[_Laid]:
    """Narrow the widest text, until the table fits or no text can give more."""
    laid = list(laid)
    while _span(laid) > WIDTH:
        texts = [place for place, each in enumerate(laid) if not each.numeric and each.width > NARROWEST_WRAP]
        if not texts:
            break
        widest = max(texts, key=lambda place: laid[place].width)
        laid[widest] = laid[widest]._replace(
            width=max(laid[widest].width - 1 - (_span(laid) - WIDTH) // 4, NARROWEST_WRAP)
        )
    return laid


def _parts(laid: list[_Laid]) -> Iterator[list[_Laid]]:
    """A table that is still too wide goes on below, under the columns that name its rows."""
    keys = [each for each in laid[:3] if each.column.name in _KEYS] or laid[:1]
    part: list[_Laid] = []
    for each in laid:
        if len(part) > len(keys) and _span(_wrapped([*part, each])) > WIDTH:
            yield _wrapped(part)
            part = list(keys)
        part.append(each)
    yield _wrapped(part)


def _lines(laid: Sequence[_Laid], place: int) -> Iterator[str]:
    cells = [wrap(cell, each.width) if len(cell := each.cells[place]) > each.width else [cell] for each in laid]
    for line in range(max(map(len, cells))):
        texts = (own[line] if line < len(own) else "" for own in cells)
        yield GAP.join(
            text.rjust(each.width) if each.numeric else text.ljust(each.width)
            for each, text in zip(laid, texts, strict=True)
        ).rstrip()


def as_text(table: Table) -> str:
    lines = [heading(table), ""]
    columns, totals = shown_columns(table), table.totals() if len(table.rows) > 1 else []
    totals = [total | {columns[0].name: "Total"} for total in totals]
    laid = []
    for column in columns:
        cells = [column.name, *(cell_text(column, row) for row in (*table.rows, *totals))]
        laid.append(_Laid(column, cells, max(map(len, cells))))
    for part in _parts(laid) if table.rows else ():
        rule, summed = GAP.join("-" * each.width for each in part), totals and any(each.column.total for each in part)
        for place in range(1 + len(table.rows) + (len(totals) if summed else 0)):
            if place in (1, 1 + len(table.rows)):
                lines.append(rule)
            lines += _lines(part, place)
        lines.append("")
    return "\n".join([*lines, *([] if table.rows else ["No rows.", ""]), f"Head {table.head}"])
