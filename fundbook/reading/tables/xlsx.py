"""An xlsx workbook. Its unpacked size, cell formats and error cells are surveyed here, since the library hides them."""

import re
from datetime import timedelta
from functools import lru_cache
from xml.etree.ElementTree import Element
from xml.parsers import expat
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from domain.kernel.errors import BadInput
from fundbook.reading import limits
from fundbook.reading.markup import read_xml
from fundbook.reading.source import Source
from fundbook.reading.tables import formats
from fundbook.reading.tables.formats import Formats
from fundbook.reading.tables.grid import Choose, Sheet


def sheets_of(source: Source, choose: Choose) -> dict[str, Sheet]:
    surveyed = _survey(source)
    with source.open() as stream:
        book = CalamineWorkbook.from_filelike(stream)
        sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
        chosen = choose({sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets})
        return {name: _read(book.get_sheet_by_name(name), surveyed[name]) for name in chosen}


def _read(sheet: CalamineSheet, dressed: Formats) -> Sheet:
    rows = [
        [_cell(value, dressed.get((row, column), "")) for column, value in enumerate(values)]
        for row, values in enumerate(sheet.to_python(skip_empty_area=False))
    ]
    return Sheet(rows, [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()])


def _cell(value: object, code: str) -> str:
    if code == formats.BROKEN:
        return code
    if isinstance(value, int | float) and not isinstance(value, bool):
        return formats.stored(value, code)
    if isinstance(value, timedelta):
        return str(timedelta(seconds=round(value.total_seconds())))
    return str(value)


def _survey(source: Source) -> dict[str, Formats]:
    """The formats of each sheet, by its name. Refuses a workbook past the limits."""
    with source.open() as stream, ZipFile(stream) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise BadInput(f"{source.name} unpacks to more than the limit of {limits.UNPACKED_BYTES // limits.MB} MB.")
        if "xl/workbook.xml" not in archive.namelist():
            raise BadInput(f"{source.name} is an archive, but not an xlsx workbook. Save the table as xlsx or CSV.")
        for part in archive.infolist():
            with archive.open(part) as content:
                content.seek(part.file_size)  # fails its checksum if the part is longer than it says
        codes = _codes(_part(source, archive, "xl/styles.xml"))
        return {name: _Scan(source, codes).scan(archive, path) for name, path in _sheets(source, archive).items()}


def _part(source: Source, archive: ZipFile, path: str) -> Element:
    if path not in archive.namelist():
        return Element("missing")
    return read_xml(Source.from_bytes(source.name, archive.read(path)))


def _sheets(source: Source, archive: ZipFile) -> dict[str, str]:
    links = {link.get("Id"): link.attrib["Target"] for link in _part(source, archive, "xl/_rels/workbook.xml.rels")}
    paths = {}
    for sheet in _part(source, archive, "xl/workbook.xml").iterfind("sheets/sheet"):
        target = links[{name.rpartition("}")[2]: value for name, value in sheet.items()}["id"]]
        paths[sheet.attrib["name"]] = f"xl/{target.removeprefix('/').removeprefix('xl/')}"
    return paths


def _codes(styles: Element) -> dict[str, str]:
    """The formats that matter, by style number."""
    known = formats.BUILT_IN | {
        int(custom.attrib["numFmtId"]): custom.get("formatCode", "") for custom in styles.iterfind("numFmts/numFmt")
    }
    codes = (known.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("cellXfs/xf"))
    return {str(number): code for number, code in enumerate(codes) if formats.matters(code)}


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"no such column: {letters[:10]}")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


class _Scan:
    """One pass over a sheet's XML, which may be too long to hold as a tree."""

    def __init__(self, source: Source, codes: dict[str, str]) -> None:
        self.name, self.codes = source.name, codes
        self.formats: Formats = {}
        self.row = self.column = -1
        self.rows = self.columns = 0
        self.cell: dict[str, str] = {}

    def scan(self, archive: ZipFile, path: str) -> Formats:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.StartDoctypeDeclHandler = self._doctype
        with archive.open(path) as content:
            parser.ParseFile(content)
        formats.check_extent(self.name, self.rows, self.columns)
        return self.formats

    def _doctype(self, *_: object) -> None:
        raise BadInput(f"{self.name} declares a document type or entities, which are not allowed.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "row":
                self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            case "c":
                self.cell, self.column = attributes, self.column + 1
                if place := attributes.get("r"):
                    letters = place.rstrip("0123456789")
                    self.row, self.column = int(place[len(letters) :]) - 1, _column(letters.upper())
            case "f":
                self._filled(formats.BROKEN)  # until its value follows
            case "v" | "is":
                self._filled(formats.BROKEN if self.cell.get("t") == "e" else self.codes.get(self.cell.get("s", "0")))

    def _filled(self, code: str | None) -> None:
        self.rows, self.columns = max(self.rows, self.row + 1), max(self.columns, self.column + 1)
        if code:
            self.formats[self.row, self.column] = code
        else:
            self.formats.pop((self.row, self.column), None)
