"""The command line. Each verb is loaded only when it is called, since start-up is most of a command's time."""

import io
import os
import sys
from importlib import import_module
from pathlib import Path

import click

from domain.commands import COMMANDS, TOPICS
from domain.errors import FundbookError, unknown

_VERBS = Path(__file__).with_name("verbs")


def verbs() -> list[str]:
    """Each module of `fundbook.cli.verbs` holds one, as `command`."""
    return sorted(name[:-3].replace("_", "-") for name in os.listdir(_VERBS) if name.endswith(".py") and name[0] != "_")


class Fundbook(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*verbs(), *COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name in COMMANDS:
            from fundbook.cli.commands import recording_verb

            return recording_verb(cmd_name)
        if cmd_name not in verbs():
            raise unknown("command", cmd_name, self.list_commands(ctx))
        verb: click.Command = import_module(f"fundbook.cli.verbs.{cmd_name.replace('-', '_')}").command
        return verb

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        topics = {topic: " ".join(modules.values()).split() for topic, modules in TOPICS.items()}
        for topic, names in ({"The book": verbs()} | topics).items():
            with formatter.section(topic):
                formatter.write_dl([(name, self.get_command(ctx, name).get_short_help_str(90)) for name in names])


@click.group(cls=Fundbook, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.option("--book", metavar="PATH", help="The book, for every verb; also after the verb.")
@click.version_option(package_name="fundbook")
def fundbook(book: str | None) -> None:
    """The book of record for a clearing house's guarantee funds. Try `fundbook demo`.

    Exit status: 0 done; 1 refused by the rules, or a check failed; 2 bad input; 3 the book is missing, busy or damaged.
    """


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a file gets UTF-8, and no character stops a message
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        fundbook.main(arguments, prog_name="fundbook")
    except FundbookError as fault:
        click.echo(f"{fault.label}: {fault.message}", err=True)
        sys.exit(fault.status)
    except OSError as fault:
        click.echo(f"Error: {fault.strerror or fault}{f': {fault.filename}' if fault.filename else ''}.", err=True)
        sys.exit(3)
