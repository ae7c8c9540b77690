"""Excel workbooks, old and new."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from domain.kernel.errors import BadInput, unknown
from fundbook.reading import limits
from fundbook.reading.source import Source, Style
from fundbook.reading.spelling.numerals import Stored
from fundbook.reading.tables import formats, xls, xlsx
from fundbook.reading.tables.formats import Formats
from fundbook.reading.tables.grid import Block, Grid, Line


def grids(source: Source, style: Style) -> list[Grid]:
    """The sheet that is asked for, or else every sheet in view."""
    source.within(limits.DOCUMENT_BYTES)
    with _damage_reported(source), source.open() as stream:
        surveyed = (xlsx if source.head(2) == b"PK" else xls).survey(source)
        book = CalamineWorkbook.from_filelike(stream)
        sheets = {name: _lines(book.get_sheet_by_name(name), surveyed[name]) for name in _chosen(book, style.sheet)}
    return [
        Grid(lines[: limits.TITLE_LINES + 1], partial(_blocks, lines), sheet=name) for name, lines in sheets.items()
    ]


@contextmanager
def _damage_reported(source: Source) -> Iterator[None]:
    """A damaged file can fail in any way, down to a panic in the library, which is not an Exception."""
    try:
        yield
    except (BadInput, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:
        raise BadInput(f"{source.name} is a damaged workbook ({str(fault)[:100]}). Save it again.") from None


def _chosen(book: CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    names = [sheet.name for sheet in sheets]
    known = {str(number): name for number, name in enumerate(names, 1)} | {name.casefold(): name for name in names}
    if wanted.casefold() not in known:
        raise unknown("sheet", wanted, names)
    return [known[wanted.casefold()]]


def _lines(sheet: CalamineSheet, dressed: Formats) -> list[Line]:
    rows = [
        [_cell(value, dressed.get((row, column), "")) for column, value in enumerate(values)]
        for row, values in enumerate(sheet.to_python(skip_empty_area=False))
    ]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        # A label merged down a column stands for each of its rows. An amount would be counted twice.
        for cells in rows[top + 1 : bottom + 1]:
            if left < len(cells) and not isinstance(rows[top][left], Stored):
                cells[left] = rows[top][left]
    return list(enumerate(rows, 1))


def _cell(value: object, code: str) -> str:
    if code == formats.BROKEN:
        return code
    if isinstance(value, int | float) and not isinstance(value, bool):
        return formats.stored(value, code)
    if isinstance(value, timedelta):
        return str(timedelta(seconds=round(value.total_seconds())))
    return str(value)


def _blocks(lines: list[Line], after: int) -> Iterator[Block]:
    yield Block.of(lines[after:])
