from pathlib import Path
from typing import Any

import click

from domain.kernel.errors import BadInput, Refused
from fundbook.asking import FILTERS, WHEN
from fundbook.cli.options import book_option, open_book, options, read_options
from fundbook.cli.printing import write
from fundbook.documents import FROM, KIND, LANGUAGE, documents

_FIELDS = (FILTERS[1], LANGUAGE, FROM, *WHEN)


@click.command("documents", params=options(_FIELDS))
@click.argument("kind", type=click.Choice(KIND.choices))
@click.option("--output", "-o", "folder", metavar="FOLDER", default=".", help="Where to write them; here by default.")
@book_option
def command(kind: str, folder: str, book: str | None, **given: Any) -> None:
    """Write each member's notice, statement or balance confirmation, as a file to send."""
    asked = read_options(_FIELDS, given)
    if not (found := documents(open_book(book), kind, **asked)):
        raise Refused(
            f"There is no {kind} for {asked.get('member', 'any member')} as of {asked.get('as_of', 'today')}."
        )
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise BadInput(f"Cannot make the folder {folder}: {fault.strerror}.", "output") from None
    for document in found:
        write(document.html, path := str(Path(folder, document.name)))
        click.echo(path)
