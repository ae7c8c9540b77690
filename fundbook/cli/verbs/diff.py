from typing import Any

import click

from fundbook.cli.declared import command_for, values_of
from fundbook.cli.options import open_book
from fundbook.cli.printing import format_option, output_option, print_table
from fundbook.verbs.diff import diff


@command_for(diff)
@format_option
@output_option
def command(form: str, output: str | None, book: str | None, **typed: Any) -> None:
    """With --against, a difference exits 1."""
    values = values_of(diff, typed)
    table = diff.run_locally(open_book(book), values)
    print_table(table, form, output)
    if values["against"] and table.rows:
        click.echo(f"Failed: {len(table.rows):,} figure(s) of {values['against']} differ from the book.", err=True)
        raise SystemExit(1)
