from typing import Any

import click

from domain.kernel.errors import BadInput
from domain.kernel.fields import Field
from domain.kernel.values import Kind
from fundbook.asking import FILTERS, WHEN
from fundbook.cli.options import book_option, open_book, options, read_options, style_of
from fundbook.cli.printing import format_option, output_option, print_table
from fundbook.reading.source import STYLE_FIELDS, Source

_FIELDS = (
    Field("from", Kind.DATE, "Compare with the end of this earlier day.", None),
    Field("since", Kind.TEXT, "Compare with what was known at this earlier entry, or Warsaw time.", None),
    *WHEN,
    *FILTERS,
)


@click.command("diff", params=options((*_FIELDS, *STYLE_FIELDS)))
@click.option("--against", metavar="FILE", help="Compare with a table of members' figures. A difference exits 1.")
@format_option
@output_option
@book_option
def command(against: str | None, form: str, output: str | None, book: str | None, **given: Any) -> None:
    """Show what changed between two days or two known-ats, and which entries did it; or compare with a spreadsheet."""
    style = style_of(given)
    asked = read_options(_FIELDS, given, style)
    day, since = asked.pop("from_", None), asked.pop("since", None)
    if (against is None) == (day is None and since is None):
        raise BadInput("Give --from DAY, --since ENTRY or both; or else --against FILE.")
    opened = open_book(book)
    if against is None:
        from projections.reports.diff import between

        entry = None if since is None else opened.ask(lambda query: query.view.head, known_at=since)
        print_table(opened.ask(lambda query: between(query, day, entry), **asked), form, output)
        return
    from fundbook.reading.tables.table import read_table
    from projections.reports import parallel

    records = read_table(Source.of(against), parallel.FILE_FIELDS, style)
    table = opened.ask(lambda query: parallel.against(query, records), **asked)
    print_table(table, form, output)
    if table.rows:
        click.echo(f"Failed: {len(table.rows):,} figure(s) of {against} differ from the book.", err=True)
        raise SystemExit(1)
