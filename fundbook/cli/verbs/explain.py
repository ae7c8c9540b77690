import json
from typing import Any

import click

from fundbook.cli.declared import command_for, values_of
from fundbook.cli.options import open_book
from fundbook.output.data import as_json
from fundbook.output.text import heading
from fundbook.verbs.explain import explain
from projections.explain.text import as_text


@command_for(explain)
@click.option("--all", "unfolded", is_flag=True, help="Also list every day, security and weight.")
@click.option("--depth", type=click.IntRange(min=0), metavar="N", help="Show only this many levels.")
@click.option("--format", "form", type=click.Choice(["text", "json"]), default="text", help="json has every step.")
def command(unfolded: bool, depth: int | None, form: str, book: str | None, **typed: Any) -> None:
    values = values_of(explain, typed)
    bounds, root = explain.run_locally(open_book(book), values)
    if form == "json":
        stated = {name: value for name, value in as_json(bounds).items() if name not in ("report", "rows")}
        click.echo(json.dumps({"figure": values["figure"], **stated, **root.as_json()}))
    else:
        click.echo(f"{heading(bounds)}\n\n{as_text(root, unfolded, depth)}\n\nHead {bounds.head}")
