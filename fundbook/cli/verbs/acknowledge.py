"""`fundbook acknowledge`."""

import click

from domain.kernel.errors import Refused
from fundbook.cli.options import book_option, open_book


@click.command("acknowledge")
@click.option("--reason", required=True, help="What happened, for the auditors.")
@click.option("--entry", type=int, help="A wrong entry that cannot be reversed. `verify` then lists it apart.")
@book_option
def command(reason: str, entry: int | None, book: str | None) -> None:
    """Put on record that entries were lost, as a kept cache shows; or that a wrong entry has to stand."""
    from fundbook.access.acts import Acknowledged
    from fundbook.access.repairs import REASON, acknowledge_entry
    from fundbook.access.stream import Control
    from fundbook.recording import login_name
    from projections.cache.evidence import acknowledge

    opened = open_book(book)
    control = Control(opened.journal.store)
    if entry is not None:
        acknowledge_entry(control, opened, login_name(), entry=entry, reason=reason)
    else:
        opened.ask(lambda _: None)  # a cache is judged when it is first used
        if not (found := opened.evidence):
            raise Refused("There is nothing to acknowledge.")
        acts = [Acknowledged(said.partition(" Find out")[0], REASON.read(reason)) for said in found]
        control.record(login_name(), lambda _: acts)
        acknowledge(opened.cache.path)
    click.echo("It is on record, where auditors see it.")
