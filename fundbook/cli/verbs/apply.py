import click

from fundbook.cli.options import answer_option, book_option, dry_run_option, open_book
from fundbook.cli.printing import print_receipts
from fundbook.intake import JsonLines
from fundbook.reading.source import Source


@click.command("apply")
@click.argument("file")
@click.option("--by", metavar="TEXT", help="Who records the lines that name nobody; the login name by default.")
@book_option
@dry_run_option
@answer_option
def command(file: str, by: str | None, book: str | None, dry_run: bool, form: str) -> None:
    """Record all the commands of a JSON Lines file, or none. `-` is standard input."""
    print_receipts(open_book(book).apply(JsonLines(Source.of(file), by), dry_run=dry_run), form)
