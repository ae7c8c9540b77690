import json
from typing import Any

import click

from domain.kernel.fields import Field
from domain.kernel.values import Kind
from fundbook.asking import WHEN
from fundbook.cli.options import book_option, open_book, options, read_options
from projections.reports.base import Query
from projections.tables import Table

_FIELDS = (
    Field("member", Kind.CODE, "The member."),
    Field("fund", Kind.CODE, "The fund, if the member is in several.", None),
    Field("activity", Kind.CODE, "The type of activity (kdpw-2010).", None),
    *WHEN,
)


@click.command("explain", params=options(_FIELDS))
@click.argument("figure", type=click.Choice(["required", "due", "collateral", "charge", "reserve"]))
@click.option("--all", "unfolded", is_flag=True, help="Also list every day, security and weight.")
@click.option("--depth", type=click.IntRange(min=0), metavar="N", help="Show only this many levels.")
@click.option("--private", is_flag=True, help="For the member's own eyes: nothing of any other member.")
@click.option("--format", "form", type=click.Choice(["text", "json"]), default="text", help="json has every step.")
@book_option
def command(
    figure: str, unfolded: bool, depth: int | None, private: bool, form: str, book: str | None, **given: Any
) -> None:
    """Trace a member's figure down to its inputs, each step with its § and its entry."""
    from fundbook.output.data import as_json
    from fundbook.output.text import heading
    from projections.explain import Node, explain
    from projections.explain.text import as_text

    asked = read_options(_FIELDS, given)
    activity = asked.pop("activity", None)

    def trace(query: Query) -> tuple[Table, Node]:
        view = query.view
        bounds = Table(figure, query.state.day, view.head, view.recorded, view.hash, (), [])
        return bounds, explain(query, figure, activity, private)

    bounds, node = open_book(book).ask(trace, **asked)
    if form == "json":
        stated = {name: value for name, value in as_json(bounds).items() if name not in ("report", "rows")}
        click.echo(json.dumps({"figure": figure, **stated, **node.as_json()}))
    else:
        click.echo(f"{heading(bounds)}\n\n{as_text(node, unfolded, depth)}\n\nHead {bounds.head}")
