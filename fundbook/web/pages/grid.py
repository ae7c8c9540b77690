"""A table as a page shows it: one screenful of rows, with each cell leading to what is behind it."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from starlette.requests import Request

from fundbook.clock import in_warsaw
from fundbook.output.text import cell_text, decimals_for, padded, shown_columns
from fundbook.web.pages.command_lines import way_to
from fundbook.web.pages.leads import lead_to
from fundbook.web.templating import prose
from fundbook.web.user_view import UserView
from fundbook.web.wording import worded
from projections.reports import REPORTS
from projections.tables import Cell, Column, Row, Table

ROWS_A_PAGE = 200
MOST_ON_PAPER = 1000  # up to so many, a page carries the rows of the other pages too, for the printer
ALL_ROWS = "all_rows"
_NUMERIC = (Cell.MONEY, Cell.QUANTITY, Cell.NUMBER)
_PLACES = {"fund": "funds", "member": "members", "into": "members", "request": "requests"}
_PLACES |= dict.fromkeys(("entry", "entries", "reversed_by", "notice", "item", "placement"), "log")
_STRESSED = {"due": " due", "overdue": " alarm", "to_raise": " alarm"}
_PERCENTAGES = ("haircut", "kept", "risk", "rate")
_LOGS = ("log", "unapproved")
# Cells in our own words, which may name a command. Elsewhere these columns hold users' text.
_WORDED = {"quarter": "what", "simulated-steps": "what", "waterfall": "note", "what-if": "note"}
_LONG = 32  # characters; a longer text wraps


class Host(Protocol):
    """The page that a table stands on."""

    request: Request

    @property
    def view(self) -> UserView: ...

    def may_act(self) -> bool: ...

    def link(self, *segments: object, **query: Any) -> str: ...

    def here(self, **changes: Any) -> str: ...


class Shown(NamedTuple):
    text: str
    style: str
    href: str | None = None


def wants_all_rows(page: Host) -> bool:
    return page.request.method != "GET" or ALL_ROWS in page.request.query_params


class Grid:
    def __init__(
        self, page: Host, name: str, table: Table, on_screen: range | None = None, is_whole: bool = True
    ) -> None:
        """A page that turns the rows itself says which are on the screen, and whether the table has all the rest."""
        self.page, self.name, self.table = page, name, table
        self.count = len(table.rows)
        self.pages = -(-self.count // ROWS_A_PAGE) if on_screen is None and not wants_all_rows(page) else 1
        wanted = page.request.query_params.get(f"{name}_page", "")
        self.number = max(1, min(int(wanted[:9]), self.pages)) if wanted.isdecimal() else 1
        first = (self.number - 1) * ROWS_A_PAGE
        self.on_screen = on_screen or (range(first, first + ROWS_A_PAGE) if self.pages > 1 else range(self.count))
        self.is_all_sent = is_whole and self.count <= max(MOST_ON_PAPER, len(self.on_screen))

    @property
    def all_rows(self) -> str:
        return self.page.here(**{ALL_ROWS: "yes"})

    def columns(self, hide: tuple[str, ...] = ()) -> list[Column]:
        """A page has room for the log's recording times, which a terminal has not."""
        shown = {column.name for column in shown_columns(self.table)}
        shown |= {"recorded"} if self.table.report in _LOGS else set()
        columns = (column for column in self.table.columns if column.name in shown and column.name not in hide)
        return sorted(columns, key=lambda column: column.name == "flags")  # or the result would be pushed out of sight

    def style(self, column: Column) -> str:
        if column.cell is Cell.COUNT:
            return "count"
        return "number" if column.cell in _NUMERIC or column.name in _PERCENTAGES else ""

    def sent(self) -> Iterator[tuple[Row, bool]]:
        """Each row that goes to the browser, and whether it is on the screen or only on paper."""
        places = (
            range(self.count) if self.is_all_sent else range(self.count)[self.on_screen.start : self.on_screen.stop]
        )
        return ((self.table.rows[place], place in self.on_screen) for place in places)

    def rows(self, columns: list[Column]) -> Iterator[list[Shown]]:
        places = {column.name: self._places(column) for column in columns if column.cell is Cell.NUMBER}
        for row, is_on_screen in self.sent():
            yield [self._cell(column, row, is_on_screen, places.get(column.name, 0)) for column in columns]

    def _places(self, column: Column) -> int:
        return decimals_for([cell_text(column, row) for row, _ in self.sent()])

    def row_styles(self) -> list[str]:
        styles = ({"breach": row.get("result") == "breach", "on-paper": not shown} for row, shown in self.sent())
        return [" ".join(style for style, applies in own.items() if applies) for own in styles]

    def totals(self, columns: list[Column]) -> Iterator[list[Shown]]:
        """Of all the rows, on whichever page."""
        for total in self.table.totals() if self.count > 1 else ():
            cells = [Shown(cell_text(column, total), self.style(column)) for column in columns]
            yield cells if columns[0].total else [Shown(f"Total {cells[0].text}", "total"), *cells[1:]]

    def turned(self, number: int) -> str:
        return self.page.here(**{f"{self.name}_page": number})

    def _cell(self, column: Column, row: Row, is_linked: bool, places: int) -> Shown:
        text, value = cell_text(column, row), row[column.name]
        text = padded(text, places) if places else text
        if column.name == "quantity" and isinstance(value, int):
            text = f"{value:,}"
        if column.name.endswith("deadline") or column.name == "recorded":
            text = text.replace("T", " ")
        if column.name == "recorded" and self.table.report in _LOGS:
            return Shown(f"{in_warsaw(value):%Y-%m-%d %H:%M:%S}", "")
        if column.name == "fund" and not value and "test" in row and row["result"]:
            return Shown("the house", "")
        if column.name == "member" and not value and self.table.report == "bank-accounts":
            return Shown("the fund", "")
        if column.name == "command" and self.table.report == "quarter":
            return self._step(row)
        if column.name in ("why", _WORDED.get(self.table.report)):
            text = prose(worded(text))
        if column.name in ("status", "state", "urgency", "result", "result_after") and text:
            return Shown(text, f"status status-{text.split()[0]}")
        if column.name in ("breach", "breach_after") and value:
            return Shown(text, "status status-breach")
        style = self.style(column) or (
            "long" if len(text) > _LONG or (text and column.name in ("why", "text", "flags")) else ""
        )
        if column.cell is Cell.MONEY:
            style += _STRESSED.get(column.name, "") if value else " nil"
        if value and (column.name == "breaches" or (column.name.endswith("headroom") and value < 0)):
            style += " alarm"
        return Shown(text, style, self._target(column, row) if text and is_linked else None)

    def _step(self, row: Row) -> Shown:
        way = way_to(row["command"])
        if row["state"] == "done" or (way.is_form and not self.page.may_act()):
            return Shown(way.text, "nil")
        return Shown(way.text, "action", self.page.link(*way.place, **way.query))

    def _target(self, column: Column, row: Row) -> str | None:
        page, value, report = self.page, row[column.name], self.table.report
        if column.cell in (Cell.MONEY, Cell.QUANTITY):
            lead = lead_to(self.table, column.name, row, page.request.query_params)
            return page.link("explain", **lead) if lead else None
        if not page.view.oversees:
            return None
        if column.name == "id" and report == "payments" and row["status"] == "sent" and page.may_act():
            return page.link("record", "reject-payment", id=value)
        if column.name == "asset" and report == "custody":
            return page.link("log", search=value)
        if column.name == "defaulter" and report in REPORTS:
            return page.link("defaults", value)
        if column.name == "what" and "submitted" in row:
            return page.link("requests", row["request"])
        is_one_code = " " not in str(value) and (column.name != "entries" or report == "reconciliation")
        return page.link(_PLACES[column.name], value) if column.name in _PLACES and is_one_code else None
