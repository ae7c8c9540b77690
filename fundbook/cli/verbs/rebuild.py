import click

from fundbook.cli.options import book_option, open_book


@click.command("rebuild")
@book_option
def command(book: str | None) -> None:
    """Make the cache afresh from the log. No answer changes."""
    click.echo(f"The cache is rebuilt from {open_book(book).rebuild():,} entries.")
