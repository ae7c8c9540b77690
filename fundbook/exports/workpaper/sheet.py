"""A worksheet that grows row by row, and knows the address of what it is given."""

from datetime import date
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from xlsxwriter.utility import xl_rowcol_to_cell

from fundbook.exports.workpaper.terms import Term

MONEY, WHOLE, PERCENT, FINE = "#,##0.00", "#,##0", "0.00##%", "#,##0.00######"
STEP_COLUMNS = ("Step", "Value", "In the book", "Difference", "§", "Entry", "How")


class Look(Enum):
    PLAIN = "plain"
    TITLE = "title"
    HEADER = "header"
    RESULT = "result"
    REMARK = "remark"
    INPUT = "input"
    DIFFERENCE = "difference"


class Cell(NamedTuple):
    content: Term | Fraction | date | str | None  # only a Term becomes a formula
    form: str = MONEY
    look: Look = Look.PLAIN
    indent: int = 0


def given(value: Fraction, form: str = MONEY) -> Cell:
    return Cell(value, form, Look.INPUT)


def entry_cell(entry: int | None) -> Cell:
    return Cell(Fraction(entry) if entry else None, "0")


class Sheet:
    def __init__(self, name: str, title: str, first_width: int = 72) -> None:
        self.name, self.first_width = name, first_width
        self.rows: list[list[Cell]] = [[Cell(title, look=Look.TITLE)]]
        self.frozen = 1

    def at(self, column: int, value: Fraction = Fraction(0), *, ahead: int = 0) -> Term:
        """A cell of the row that comes next, or of one further ahead."""
        return Term(f"'{self.name}'!{xl_rowcol_to_cell(len(self.rows) + ahead, column)}", value)

    def add(self, *cells: Cell | Term | date | str | None) -> None:
        self.rows.append([cell if isinstance(cell, Cell) else Cell(cell) for cell in cells])

    def header(self, *names: str, freeze: bool = False) -> None:
        self.add(*(Cell(name, look=Look.HEADER) for name in names))
        self.frozen = len(self.rows) if freeze else self.frozen

    def heading(self, text: str) -> None:
        self.add()
        self.add(Cell(text, look=Look.TITLE))

    def note(self, text: str, indent: int = 0) -> None:
        self.add(Cell(text, look=Look.REMARK, indent=indent))

    def against(self, live: Term, book: Fraction, column: int, form: str = MONEY) -> tuple[Cell, Cell]:
        """The book's figure, for `column` of the next row, and the difference after it."""
        places = 6 if form == PERCENT else 4
        value = round(live.value - book, places)
        difference = Term(f"ROUND({live}-{self.at(column)},{places})", value)
        return Cell(book, form), Cell(difference, PERCENT if form == PERCENT else "#,##0.00##", Look.DIFFERENCE)

    def step(
        self,
        label: str,
        content: Term | Fraction,
        book: Fraction | None = None,
        *,
        form: str = MONEY,
        clause: str | None = None,
        entry: int | None = None,
        how: str = "",
        indent: int = 0,
        result: bool = False,
    ) -> Term:
        """A row of `STEP_COLUMNS`. A plain number is an input."""
        look = Look.RESULT if result else Look.PLAIN
        if isinstance(content, Term):
            cell, here = Cell(content, form, look), content._replace(text=self.at(1).text)
        else:
            cell, here, how = given(content, form), self.at(1, content), how or "input"
        compared = (None, None) if book is None else self.against(here, book, 2, form)
        self.add(
            Cell(label, look=look, indent=indent),
            cell,
            *compared,
            Cell(clause, indent=1),
            entry_cell(entry),
            Cell(how, indent=1),
        )
        return here
