"""A table as a page shows it: one screenful of rows, with each cell leading to what is behind it."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from starlette.requests import Request

from fundbook.output.text import cell_text, shown_columns
from fundbook.web.templating import prose
from fundbook.web.user_view import UserView
from projections.reports import REPORTS
from projections.tables import Cell, Column, Row, Table

ROWS_A_PAGE = 200
_NUMERIC = (Cell.MONEY, Cell.QUANTITY, Cell.NUMBER)
_PLACES = {"fund": "funds", "member": "members", "into": "members", "request": "requests"}
_PLACES |= {"entry": "log", "reversed_by": "log"}
_STRESSED = {"due": " due", "overdue": " alarm", "to_raise": " alarm"}
_PERCENTAGES = ("haircut", "kept", "risk", "rate")
_UNTRACED = ("estimate", "reverse-stress", "concentration")  # the book has no working of these
_LONG = 32  # characters; a longer text wraps


class Host(Protocol):
    """The page that a table stands on."""

    request: Request

    @property
    def view(self) -> UserView: ...

    def link(self, *segments: object, **query: Any) -> str: ...

    def here(self, **changes: Any) -> str: ...


class Shown(NamedTuple):
    text: str
    style: str
    href: str | None = None


class Grid:
    def __init__(self, page: Host, name: str, table: Table) -> None:
        self.page, self.name, self.table = page, name, table
        self.count = len(table.rows)
        self.pages = -(-self.count // ROWS_A_PAGE) if page.request.method == "GET" else 1
        wanted = page.request.query_params.get(f"{name}_page", "")
        self.number = max(1, min(int(wanted[:9]), self.pages)) if wanted.isdecimal() else 1

    def columns(self, hide: tuple[str, ...] = ()) -> list[Column]:
        return [column for column in shown_columns(self.table) if column.name not in hide]

    def style(self, column: Column) -> str:
        if column.cell is Cell.COUNT:
            return "count"
        return "number" if column.cell in _NUMERIC or column.name in _PERCENTAGES else ""

    def rows(self, columns: list[Column]) -> Iterator[list[Shown]]:
        first = (self.number - 1) * ROWS_A_PAGE
        for row in self.table.rows[first : first + ROWS_A_PAGE] if self.pages > 1 else self.table.rows:
            yield [self._cell(column, row) for column in columns]

    def totals(self, columns: list[Column]) -> Iterator[list[Shown]]:
        """Of all the rows, on whichever page."""
        for total in self.table.totals() if self.count > 1 else ():
            cells = [Shown(cell_text(column, total), self.style(column)) for column in columns]
            yield cells if columns[0].total else [Shown(f"Total {cells[0].text}", ""), *cells[1:]]

    def turned(self, number: int) -> str:
        return self.page.here(**{f"{self.name}_page": number})

    def _cell(self, column: Column, row: Row) -> Shown:
        text, value = cell_text(column, row), row[column.name]
        if column.name == "deadline":
            text = text.replace("T", " ")
        if column.name == "why":
            text = prose(text)
        if column.name in ("status", "urgency", "result", "result_after") and text:
            return Shown(text, f"status status-{text.split()[0]}")
        if column.name in ("breach", "breach_after") and value:
            return Shown(text, "status status-breach")
        style = self.style(column) or ("long" if len(text) > _LONG else "")
        if column.cell is Cell.MONEY:
            style += _STRESSED.get(column.name, "") if value else " nil"
        return Shown(text, style, self._target(column, row) if text else None)

    def _target(self, column: Column, row: Row) -> str | None:
        page, value, report = self.page, row[column.name], self.table.report
        if column.cell in (Cell.MONEY, Cell.QUANTITY) and report in REPORTS and report not in _UNTRACED:
            about = {name: row.get(name) for name in ("fund", "member", "activity", "entry")}
            return page.link("explain", report=report, figure=column.name, **about | _context(report, row))
        if not page.view.oversees:
            return None
        if column.name == "defaulter" and report in REPORTS:
            return page.link("defaults", value)
        if column.name == "what" and "submitted" in row:
            return page.link("requests", row["request"])
        is_one_code = " " not in str(value)
        return page.link(_PLACES[column.name], value) if column.name in _PLACES and is_one_code else None


def _context(report: str, row: Row) -> Row:
    """What a figure's explanation needs beside its row's keys."""
    if report == "defaults":
        return {"member": row["defaulter"]}
    if report == "notice":  # it never changes, so it is explained on the book as it was then
        return {"as_of": row["issued"], "known_at": row["entry"]}
    return {"as_of": row["date"]} if report == "history" else {}
