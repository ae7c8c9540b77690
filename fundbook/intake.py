"""From what users type or upload to commands: options, forms, feeds, tables in bulk, and JSON Lines."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal, InvalidOperation
from hashlib import sha256
from typing import Any

from domain.aggregates.contribution import memberships
from domain.aggregates.fund import funds
from domain.commands import parse
from domain.commands.base import Command, Effect
from domain.kernel.assets import PLN
from domain.kernel.errors import BadInput, raise_all
from domain.kernel.fields import Field, build, fields_of
from domain.kernel.values import LAST_YEAR, Kind
from fundbook.book import Book
from fundbook.reading.source import UNSTATED, Source, Style
from fundbook.reading.spelling.values import read_typed
from fundbook.recording import MADE_REF, Placed
from ledger.journal.canonical import canonical
from projections.reports.base import Query

Typed = str | Sequence[str] | Source | bool | None
LONGEST_LINE = 256 << 20


def read_fields(fields: Mapping[str, Field], typed: Mapping[str, Typed], style: Style = UNSTATED) -> dict[str, Any]:
    """Checked values from text as it was typed, and rows from files. What is None is left out."""
    stated = typed.get("currency") or typed.get("asset")
    currency = stated.strip().upper() if isinstance(stated, str) else PLN
    values: dict[str, Any] = {}
    for name, given in typed.items():
        field = fields[name]
        if given is None or given == () or isinstance(given, bool):
            values |= {name: given} if isinstance(given, bool) else {}
        elif isinstance(given, Source):
            values |= _rows(name, field, given, style)
        elif field.many:
            items = [
                item
                for text in ([given] if isinstance(given, str) else given)
                for item in text.replace(",", " ").split()
            ]
            values[name] = [read_typed(field, item, style) for item in items]
        elif field.kind is Kind.TEXT:
            values[name] = field.read(given)
        else:
            values[name] = read_typed(field, str(given), style, currency=PLN if name == "proceeds" else currency)
    return values


def _rows(name: str, field: Field, source: Source, style: Style) -> dict[str, Any]:
    from domain.rules.rows import TradeRow

    if field.row is TradeRow:  # netted as they are read: a day may have millions
        from fundbook.reading.feeds.trades import read_positions

        return {"positions": read_positions(source, style), "sha256": source.sha256()}
    from fundbook.reading.feeds.rows import read_rows

    assert field.row
    return {name: read_rows(source, field.row, style)}


def command_from(cls: type[Command], typed: Mapping[str, Typed], style: Style = UNSTATED) -> Command:
    return build(cls, read_fields(fields_of(cls), typed, style))


def commands_from(
    book: Book, cls: type[Command], source: Source, typed: Mapping[str, Typed], style: Style = UNSTATED
) -> list[Placed]:
    """One command for each row of a table. What is typed stands for columns that the table lacks.

    A row without a ref gets one from its content and from how many like it came before. So a file can be
    loaded again, or with rows added anywhere, and two payments that look alike stay two.
    """
    from fundbook.reading.tables.table import read_table

    shared = read_fields(fields_of(cls), typed, style)
    if "ref" in shared:
        raise BadInput("ref names one entry. With a file, give it as a column, or leave it out.", "ref")
    columns = {
        name: field._replace(default=None) if name in shared else field for name, field in fields_of(cls).items()
    }
    records = read_table(source, columns, style, currency=shared.get("currency", PLN))
    if not records:
        raise BadInput(f"{source.name} has no rows: there is nothing to record.")
    placed, faults, seen = [], [], Counter[bytes]()
    implied = book.ask(_implied_funds, as_of=date(LAST_YEAR, 12, 31))
    for where, values in records:
        try:
            placed.append(Placed(_identified(cls, shared | values, implied, seen), where))
        except BadInput as fault:
            faults.append(f"{where}: {fault}")
    raise_all(faults)
    return placed


def _implied_funds(query: Query) -> dict[str | None, str]:
    """The fund that a row without one means: by member, and under None for the book."""
    choices: dict[str | None, set[str]] = {None: set(funds(query.state))}
    for seat in memberships(query.state):
        choices.setdefault(seat.member, set()).add(seat.fund)
    return {whose: codes.pop() for whose, codes in choices.items() if len(codes) == 1}


def _identified(
    cls: type[Command], values: dict[str, Any], implied: Mapping[str | None, str], seen: Counter[bytes]
) -> Command:
    command = build(cls, values)
    if command.ref is not None:
        return command
    if command.on is None and cls.effect is Effect.MONEY:
        raise BadInput(
            "on is missing, and a row without a date or a ref could be yesterday's again. Add a column, or give --on."
        )
    said = {name: value for name, value in command.as_json().items() if name not in ("by", "note")}
    if "fund" in fields_of(cls):  # naming the only fund makes it no other row
        said.setdefault("fund", implied.get(said.get("member")) or implied.get(None))
    content = canonical(said)
    seen[content] += 1
    return build(cls, values | {"ref": f"{MADE_REF}{sha256(content).hexdigest()[:20]}-{seen[content]}"})


def parse_json(text: bytes | str) -> dict[str, Any]:
    """One JSON object, with its numbers read exactly."""
    try:
        found = json.loads(text, parse_float=Decimal, parse_constant=str, object_pairs_hook=_unrepeated)
    except json.JSONDecodeError as fault:
        raise BadInput(f"this is not JSON: {fault.msg} at column {fault.colno}.") from None
    except (ValueError, InvalidOperation, RecursionError) as fault:
        cause = (
            "its text is not UTF-8"
            if isinstance(fault, UnicodeError)
            else "it is nested too deep, or a number is too long"
        )
        raise BadInput(f"this cannot be read: {cause}.") from None
    if not isinstance(found, dict):
        raise BadInput('a command is a JSON object, such as {"do": "pay", ...}.')
    return found


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise BadInput(f"{name} is given twice.", name)
    return found


class JsonLines:
    """The commands of a JSON Lines file, read one at a time and as often as needed."""

    def __init__(self, source: Source, by: str | None = None) -> None:
        self.source, self.defaults = source, {"by": by} if by else {}

    def _lines(self) -> Iterator[bytes | str]:
        if self.source.head(2) in (b"\xff\xfe", b"\xfe\xff"):  # as Windows PowerShell writes
            yield from self.source.read().decode("utf-16", "surrogatepass").split("\n")
            return
        with self.source.open() as stream:
            yield from iter(lambda: stream.readline(LONGEST_LINE), b"")

    def __iter__(self) -> Iterator[Placed]:
        faults = []
        try:
            for number, line in enumerate(self._lines(), 1):
                if not line.strip():
                    continue
                try:
                    placed = Placed(parse(self.defaults | parse_json(line)), self.source.line(number))
                except BadInput as fault:
                    faults.append(f"{self.source.line(number)}: {fault}")
                else:
                    if not faults:  # after one fault, only look for the others
                        yield placed
        except UnicodeError:
            faults.append(f"{self.source.name} is cut short, or is not the UTF-16 that it starts as.")
        raise_all(faults)
