import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import click

from fundbook.asking import WHEN
from fundbook.cli.options import book_option, open_book, options, read_options
from fundbook.cli.printing import output_option, output_path
from fundbook.exports import FORMATS, export
from fundbook.reading.source import Source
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
    if output is None:
        sys.stdout.buffer.writelines(pieces)
        return
    with output_path(output) as target, _writing(target) as stream:
        stream.writelines(pieces)


def _writing(target: Path) -> AbstractContextManager[BinaryIO]:
    if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
        return target.open("wb")
    return _replacing(target.resolve())


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    """The file is there whole, or stays as it was."""
    draft = target.with_name(f".{target.name}.{os.urandom(6).hex()}")
    try:
        with draft.open("wb") as stream:
            yield stream
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
