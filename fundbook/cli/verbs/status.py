import shlex
from typing import Any

from fundbook.cli.declared import command_for, values_of
from fundbook.cli.options import named_book, open_book
from fundbook.cli.printing import format_option, output_option, print_table, write
from fundbook.output.agenda import as_agenda
from fundbook.verbs.status import status


@command_for(status)
@format_option
@output_option
def command(form: str, output: str | None, book: str | None, **typed: Any) -> None:
    opened = open_book(book)
    table = status.run_locally(opened, values_of(status, typed))
    if named_book(book):  # the store's name, unlike what was typed, never holds a password
        for row in table.rows:
            row["command"] += f" --book {shlex.quote(opened.journal.store.name)}"
    if form == "table":
        write(as_agenda(table) + "\n", output)
    else:
        print_table(table, form, output)
