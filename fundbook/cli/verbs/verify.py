import click

from fundbook.cli.options import book_option, open_book


@click.command("verify")
@click.option("--head", metavar="HASH", help="A hash from a notice or a statement, which the book must still hold.")
@book_option
def command(head: str | None, book: str | None) -> None:
    """Check the hash chain, and re-perform every decision."""
    found = open_book(book).verify(head)
    for line in found.errata:
        click.echo(line)
    for line in found.faults:
        click.echo(f"Failed: {line}", err=True)
    if not found.ok:
        raise SystemExit(1)
    click.echo(f"{found.entries:,} entries hold. Head {found.head}")
