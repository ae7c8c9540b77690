from typing import Any

import click

from fundbook.asking import AS_OF
from fundbook.cli.options import book_option, dry_run_option, open_book, options, read_options, style_of
from fundbook.cli.printing import format_option, output_option, print_table
from fundbook.reading.source import STYLE_FIELDS, Source

_DAY = AS_OF._replace(help="The day of a custodian's table that states none; today by default.")


@click.command("reconcile", params=[click.Argument(["file"]), *options((_DAY, *STYLE_FIELDS))])
@click.option("--record", is_flag=True, help="Book what is sure, and put unidentified money in suspense.")
@click.option("--margins", metavar="FILE", help="A table (member, date, amount) of what the lines net with the funds.")
@click.option("--by", metavar="TEXT", help="Who records; the login name by default.")
@dry_run_option
@format_option
@output_option
@book_option
def command(file: str, record: bool, margins: str | None, dry_run: bool, form: str, **given: Any) -> None:
    """Hold a bank statement or a custodian's table of holdings against the book.

    FILE is MT940, camt.053 or camt.054, or a table with the columns isin, quantity, member?, fund?, activity?, date?.
    The exit status is 1 while anything differs, by as little as a grosz.
    """
    from domain.kernel.fields import replaced
    from fundbook.bank.reconcile import Reconciliation, reconcile

    book, source, style = open_book(given["book"]), Source.of(file), style_of(given)
    day, others = read_options([_DAY], given, style).get("as_of"), Source.of(margins) if margins else None

    def recorded(found: Reconciliation) -> bool:
        receipts = book.apply([replaced(each, by=given["by"]) for each in found.commands], dry_run=dry_run)
        for receipt in receipts:
            click.echo(receipt.message, err=form != "table")
        return not dry_run and not all(receipt.repeated for receipt in receipts)

    found = reconcile(book, source, style, margins=others, as_of=day)
    while record and found.commands and recorded(found):  # money put in suspense may go back on a later line
        found = reconcile(book, source, style, margins=others, as_of=day)
    print_table(found.table, form, given["output"])
    for note in found.notes:
        click.echo(note, err=form != "table")
    for fault in found.faults:
        click.echo(f"Break: {fault}", err=True)
    if found.faults and found.commands and not record:
        click.echo("--record books the lines that are `new` or `unidentified`.", err=True)
    if found.faults:
        raise SystemExit(1)
