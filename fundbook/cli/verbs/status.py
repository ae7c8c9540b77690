import shlex
from typing import Any

import click

from fundbook.asking import FILTERS, WHEN
from fundbook.cli.options import book_option, named_book, open_book, options, read_options
from fundbook.cli.printing import format_option, output_option, print_table, write

_FIELDS = (*WHEN, *FILTERS)


@click.command("status", params=options(_FIELDS))
@format_option
@output_option
@book_option
def command(form: str, output: str | None, book: str | None, **given: Any) -> None:
    """List what needs doing today, each with the command that deals with it."""
    from fundbook.output.agenda import as_agenda
    from projections.status import status_table

    opened = open_book(book)
    table = opened.ask(lambda query: status_table(query, opened.clock()), **read_options(_FIELDS, given))
    if named_book(book):  # the store's name, unlike what was typed, never holds a password
        for row in table.rows:
            row["command"] += f" --book {shlex.quote(opened.journal.store.name)}"
    if form == "table":
        write(as_agenda(table) + "\n", output)
    else:
        print_table(table, form, output)
