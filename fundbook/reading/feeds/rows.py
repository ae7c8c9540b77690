"""A feed's rows, from a table of its fields or from a file as its publisher gives it.

Stooq's index history, the GPW's quotation archive and a list of holidays are tables like any other, with their
headings in the vocabulary. Only the central bank's files have shapes of their own.
"""

from typing import TypeVar, cast

from domain.kernel.fields import Row, build, fields_of
from domain.rules.rows import RateRow
from fundbook.reading import limits
from fundbook.reading.decoding import first_character
from fundbook.reading.source import UNSTATED, Source, Style
from fundbook.reading.tables.header import grids_of
from fundbook.reading.tables.table import read_table

R = TypeVar("R", bound=Row)


def read_rows(source: Source, row_class: type[R], style: Style = UNSTATED) -> list[R]:
    if row_class is RateRow and (rates := _central_bank_rates(source, style)) is not None:
        return cast(list[R], rates)
    records = read_table(source, fields_of(cast(type, row_class)), style)
    return [build(row_class, values, where=where) for where, values in records]


def _central_bank_rates(source: Source, style: Style) -> list[RateRow] | None:
    from fundbook.reading.feeds import nbp

    opening = first_character(source.within(limits.DOCUMENT_BYTES))
    if opening == "<":
        return nbp.read_xml_tables(source, style)
    if opening in ("[", "{"):
        return nbp.read_json_tables(source, style)
    grids = grids_of(source, style)
    columns = nbp.archive_columns(grids)
    return nbp.read_archive(source, grids, columns, style) if columns else None
