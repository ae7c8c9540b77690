import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import click

from fundbook.cli.declared import command_for, values_of
from fundbook.cli.options import open_book
from fundbook.cli.printing import output_option, output_path
from fundbook.verbs.export import export


@command_for(export)
@output_option
@click.option("--key", metavar="FILE", help="pack: the key that signs its seal; else $FUNDBOOK_KEY.")
def command(key: str | None, output: str | None, book: str | None, **typed: Any) -> None:
    values = values_of(export, typed)
    made = export.run_locally(open_book(book), values, key=key)
    if output is None:
        sys.stdout.buffer.writelines(made.pieces)
    else:
        with output_path(output) as target, _writing(target) as stream:
            stream.writelines(made.pieces)
    for note in made.notes:
        click.echo(note, err=True)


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
