"""An Excel 97-2003 workbook."""

import io
from collections.abc import Iterator
from typing import Literal

import xlrd

from fundbook.reading import limits
from fundbook.reading.source import Source
from fundbook.reading.tables import formats
from fundbook.reading.tables.grid import Choose, Sheet
from fundbook.reading.tables.tally import Tally

_LAST_DAY = 2_900_000  # of Excel's count; any more is no date


def sheets_of(source: Source, choose: Choose, tally: Tally) -> dict[str, Sheet]:
    with xlrd.open_workbook(
        file_contents=source.read(), logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    ) as book:
        sheets = {sheet.name: sheet for sheet in _loaded(book, tally)}
        chosen = choose({name: not sheet.visibility for name, sheet in sheets.items()})
        codes = [known.format_str if (known := book.format_map.get(style.format_key)) else "" for style in book.xf_list]
        return {name: _sheet(tally, sheets[name], codes, book.datemode) for name in chosen}


def _loaded(book: xlrd.Book, tally: Tally) -> Iterator[xlrd.sheet.Sheet]:
    """One at a time, since the library pads each row out to its last cell. It keeps a shared text only once."""
    tally.sheets(book.nsheets)
    cells = 0
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        cells += sum(max(sheet.row_len(row), limits.NARROWEST) for row in range(sheet.nrows))
        if cells > limits.SHEET_CELLS:
            raise tally.past(f"{limits.SHEET_CELLS:,} cells in all of its sheets")
        yield sheet


def _sheet(tally: Tally, sheet: xlrd.sheet.Sheet, codes: list[str], date_mode: Literal[0, 1]) -> Sheet:
    def text(cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return formats.BROKEN
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= float(cell.value) < _LAST_DAY:
            moment = xlrd.xldate_as_datetime(float(cell.value), date_mode)
            return str(moment.time() if float(cell.value) < 1 else moment).removesuffix(" 00:00:00")
        return (
            cell.value if isinstance(cell.value, str) else formats.stored(cell.value, codes[cell.xf_index or 0] or "")
        )

    for values in map(sheet.row_values, range(sheet.nrows)):
        tally.values(len(values) - values.count(""))
        tally.text(sum(len(value) for value in values if isinstance(value, str)))
    rows = [tally.numbers(list(map(text, sheet.row(row)))) for row in range(sheet.nrows)]
    width = max((place for row in rows for place, cell in enumerate(row, 1) if cell), default=0)
    tally.rectangle(len(rows), width)
    tally.merged(len(sheet.merged_cells))
    merged = [(top, bottom - 1, left) for top, bottom, left, _ in sheet.merged_cells]
    return Sheet([(row + [""] * width)[:width] for row in rows], merged)
