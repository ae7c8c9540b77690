"""An Excel 97-2003 workbook."""

import io
from typing import Literal

import xlrd

from fundbook.reading.source import Source
from fundbook.reading.tables import formats
from fundbook.reading.tables.grid import Choose, Sheet

_LAST_DAY = 2_900_000  # of Excel's count; any more is no date


def sheets_of(source: Source, choose: Choose) -> dict[str, Sheet]:
    with xlrd.open_workbook(
        file_contents=source.read(), logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
    ) as book:
        sheets = {sheet.name: sheet for sheet in map(book.sheet_by_index, range(book.nsheets))}
        chosen = choose({name: not sheet.visibility for name, sheet in sheets.items()})
        codes = [known.format_str if (known := book.format_map.get(style.format_key)) else "" for style in book.xf_list]
        return {name: _sheet(source, sheets[name], codes, book.datemode) for name in chosen}


def _sheet(source: Source, sheet: xlrd.sheet.Sheet, codes: list[str], date_mode: Literal[0, 1]) -> Sheet:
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

    rows = [list(map(text, sheet.row(row))) for row in range(sheet.nrows)]
    width = max((place for row in rows for place, cell in enumerate(row, 1) if cell), default=0)
    formats.check_extent(source.name, len(rows), width)
    merged = [(top, bottom - 1, left) for top, bottom, left, _ in sheet.merged_cells]
    return Sheet([(row + [""] * width)[:width] for row in rows], merged)
