import json

import click

from fundbook.cli.options import answer_option, book_option, open_book


@click.command("rebuild")
@book_option
@answer_option
def command(book: str | None, form: str) -> None:
    """Make the cache afresh from the log. No answer changes."""
    entries = open_book(book).rebuild()
    click.echo(json.dumps({"entry": entries}) if form == "json" else f"The cache is rebuilt from {entries:,} entries.")
