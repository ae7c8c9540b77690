"""The journal, in words."""

from collections.abc import Iterator

from domain.kernel.fields import Field
from domain.kernel.values import Kind
from projections.cache.entries import Search, search_log
from projections.reports.base import SINCE, Query, report
from projections.tables import Cell, Column, Row, Shown


@report(
    Column("entry", "Its number.", Cell.COUNT),
    Column("on", "Its value date.", Cell.DATE),
    Column("recorded", "When it was recorded, in UTC.", shown=Shown.NEVER),
    Column("by", "Who recorded it."),
    Column("approver", "Who approved it.", shown=Shown.IF_USED),
    Column("do", "The command."),
    Column("ref", "Its ref.", shown=Shown.IF_USED),
    Column("what", "What happened."),
    Column("note", "Its note.", shown=Shown.IF_USED),
    Column("reversed_by", "The entry that reversed it.", Cell.COUNT, Shown.IF_USED),
    Column("hash", "Its hash.", shown=Shown.NEVER),
    options=(
        SINCE._replace(help="Only entries dated from this day."),
        Field("search", Kind.TEXT, "Only entries with this text.", None),
        Field("entry", Kind.WHOLE, "Only this entry.", None, positive=True),
        Field("before", Kind.WHOLE, "Only entries before this one.", None, positive=True),
        Field("last", Kind.WHOLE, "Only this many, the latest.", None, positive=True),
    ),
)
def log(query: Query) -> Iterator[Row]:
    """The entries, in recording order. Without --as-of, also those dated ahead."""
    options, head = query.options, query.view.head
    search = Search(
        first=options["entry"] or 1,
        last=min(head, options["entry"] or head, (options["before"] or head + 1) - 1),
        since=options["from"],
        until=query.state.day if query.dated else None,
        member=query.member,
        fund=query.fund,
        text=options["search"],
        most=options["last"],
    )
    return (heading._asdict() | {"what": heading.words} for heading in search_log(query.view, search))
