"""What the workbook library does not tell of an Excel 97-2003 file: cell formats and error cells.

The file is a compound document (MS-CFB) whose Workbook stream is a run of BIFF8 records (MS-XLS).
"""

from collections.abc import Iterator, Sequence
from struct import unpack_from

from domain.kernel.errors import BadInput
from fundbook.reading.source import Source
from fundbook.reading.tables import formats
from fundbook.reading.tables.formats import Formats

_LAST_SECTOR = 0xFFFFFFFA  # numbers above it end a chain
_BOF, _EOF, _SHEET, _FORMAT, _STYLE, _PASSWORD = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x2F
_NUMBER, _RK, _RK_RUN, _FORMULA, _BOOL_OR_ERROR, _SHARED_TEXT, _TEXT = 0x203, 0x27E, 0xBD, 0x06, 0x205, 0xFD, 0x204
_CELLS = (_NUMBER, _RK, _RK_RUN, _FORMULA, _BOOL_OR_ERROR, _SHARED_TEXT, _TEXT)


def survey(source: Source) -> dict[str, Formats]:
    """The formats of each sheet, by its name. Refuses a workbook past the limits."""
    stream = _workbook_stream(source.read())
    known, styles, starts = dict(formats.BUILT_IN), [], {}
    if not stream or any(kind == _PASSWORD for kind, _ in _records(stream, 0)):
        raise BadInput(f"{source.name} has a password, or is no Excel 97-2003 workbook. Save it as plain xlsx.")
    for kind, body in _records(stream, 0):
        if kind == _FORMAT:
            number, length = unpack_from("<HH", body)
            known[number] = _string(body[4:], length)
        elif kind == _STYLE:
            styles.append(unpack_from("<H", body, 2)[0])
        elif kind == _SHEET:
            starts[_string(body[7:], body[6])] = unpack_from("<I", body)[0]
    codes = [known.get(number, "") for number in styles]
    return {name: _sheet(source, _records(stream, start), codes) for name, start in starts.items()}


def _sheet(source: Source, records: Iterator[tuple[int, bytes]], codes: list[str]) -> Formats:
    found: Formats = {}
    rows = columns = 0
    for kind, body in records:
        if kind not in _CELLS:
            continue
        row, first = unpack_from("<HH", body)
        for column, offset in enumerate(range(4, len(body) - 2, 6) if kind == _RK_RUN else [4], first):
            rows, columns = max(rows, row + 1), max(columns, column + 1)
            if _is_error(kind, body):
                found[row, column] = formats.BROKEN
            elif formats.matters(code := codes[unpack_from("<H", body, offset)[0]]):
                found[row, column] = code
    formats.check_extent(source.name, rows, columns)
    return found


def _is_error(kind: int, body: bytes) -> bool:
    if kind == _FORMULA:
        return body[6] == 2 and body[12:14] == b"\xff\xff"
    return kind == _BOOL_OR_ERROR and body[7] == 1


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """Those of one sheet, or of the preamble, without the charts inside it."""
    depth = 0
    while True:
        kind, length = unpack_from("<HH", stream, offset)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _string(flagged: bytes, length: int) -> str:
    return (
        flagged[1 : 1 + 2 * length].decode("utf-16-le") if flagged[0] & 1 else flagged[1 : 1 + length].decode("latin-1")
    )


def _workbook_stream(data: bytes) -> bytes:
    size = {9: 512, 12: 4096}[data[30]]
    sectors = _cut(data[size:], size)
    directory, _, small_below, small_table, _, extension, extensions = unpack_from("<7I", data, 48)
    homes = list(unpack_from("<109I", data, 76))
    for _ in range(min(extensions, len(sectors))):
        *more, extension = _numbers(sectors[extension])
        homes += more
    table = _numbers(b"".join(sectors[home] for home in homes[: len(sectors)] if home <= _LAST_SECTOR))
    entries = _cut(_chain(sectors, table, directory), 128)
    for entry in entries:
        if entry[:18].decode("utf-16-le", "replace").lower() == "workbook\0":
            start, length = unpack_from("<II", entry, 116)
            if length >= small_below:
                return _chain(sectors, table, start)
            small = _cut(_chain(sectors, table, unpack_from("<I", entries[0], 116)[0]), 64)
            return _chain(small, _numbers(_chain(sectors, table, small_table)), start)
    return b""


def _chain(sectors: list[bytes], table: Sequence[int], number: int) -> bytes:
    parts: list[bytes] = []
    while number <= _LAST_SECTOR:
        if len(parts) > len(sectors):
            raise ValueError("its sectors run in a circle")
        parts.append(sectors[number])
        number = table[number]
    return b"".join(parts)


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[offset : offset + size] for offset in range(0, len(data), size)]


def _numbers(data: bytes) -> tuple[int, ...]:
    return unpack_from(f"<{len(data) // 4}I", data)
