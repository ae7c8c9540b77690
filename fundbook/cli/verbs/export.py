import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from domain.errors import BadInput
from fundbook.cli.options import WHEN, book_option, open_book, options, read_options
from fundbook.cli.printing import output_option
from fundbook.exports import FORMATS, export
from fundbook.reading.source import Source
from ledger.sqlite import SIGNATURE
from projections.reports.base import SINCE

_FIELDS = (*WHEN, SINCE._replace(help="gl: only postings dated from this day."))


@click.command("export", params=options(_FIELDS))
@click.option("--format", "form", type=click.Choice(list(FORMATS)), required=True, help="What to write.")
@click.option("--mapping", metavar="FILE", help="gl: a table of your accounts, with columns account, gl and asset.")
@click.option("--securities", is_flag=True, help="gl: also the lines of securities, which are quantities.")
@output_option
@book_option
def command(
    form: str, mapping: str | None, securities: bool, output: str | None, book: str | None, **given: Any
) -> None:
    """Write the log, the postings or the CPMI-IOSCO disclosure, for other programs to read.

    jsonl is the whole log, which `restore` turns into the same book. beancount and hledger are the postings, with the
    trial balance as assertions; ledger reads hledger too. gl is journal lines as CSV. pqd is the disclosure as CSV.
    """
    asked = read_options(_FIELDS, given) | {"mapping": mapping and Source.of(mapping), "securities": securities}
    pieces = export(open_book(book), form, **asked)
    try:
        _save(pieces, Path(output)) if output else sys.stdout.buffer.writelines(pieces)
    except OSError as fault:
        if not output:
            raise
        raise BadInput(f"Cannot write {output}: {fault.strerror}.", "output") from None


def _save(pieces: Iterable[bytes], target: Path) -> None:
    """The file is there whole, or stays as it was."""
    if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
        with target.open("wb") as stream:
            return stream.writelines(pieces)
    if target.exists():
        with target.open("rb") as old:
            if old.read(len(SIGNATURE)) == SIGNATURE:
                raise BadInput(f"{target} is a book or a cache, and is never overwritten.", "output")
    draft = target.resolve().with_name(f".{target.name}.{os.urandom(6).hex()}")
    try:
        with draft.open("wb") as stream:
            stream.writelines(pieces)
        draft.replace(target.resolve())
    finally:
        draft.unlink(missing_ok=True)
    return None
