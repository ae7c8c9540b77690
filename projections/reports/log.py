"""The journal, in words."""

from collections.abc import Iterator
from datetime import date

from domain.kernel.fields import Field
from domain.kernel.history import BEGINNING, END
from domain.kernel.values import Kind
from projections.reports.base import SINCE, Query, report
from projections.tables import Cell, Column, Row, Shown

_SELECT = """
    SELECT e.entry, e."on", recorded, "by", approver, "do", ref, note, words, hash, reversed_by
    FROM entries AS e {index} LEFT JOIN reversals AS r ON r.entry = e.entry AND reversed_by <= :head
    WHERE e.entry BETWEEN :first AND :last
      AND e."on" BETWEEN :since AND :day
      AND (:member IS NULL OR instr(' ' || members || ' ', ' ' || :member || ' '))
      AND (:fund IS NULL OR instr(' ' || funds || ' ', ' ' || :fund || ' '))
      AND (:search IS NULL
           OR instr(lower(printf('%s %s %s %s %s %s', "do", "by", ref, note, words, hash)), lower(:search)))
    ORDER BY e.entry DESC LIMIT :most"""
_NAMES = ("entry", "on", "recorded", "by", "approver", "do", "ref", "note", "what", "hash", "reversed_by")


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
    arguments = {
        "head": head,
        "first": options["entry"] or 1,
        "last": min(head, options["entry"] or head, (options["before"] or head + 1) - 1),
        "day": (query.state.day if query.dated else END).isoformat(),
        "since": (options["from"] or BEGINNING).isoformat(),
        "member": query.member,
        "fund": query.fund,
        "search": options["search"],
        "most": options["last"] or -1,
    }
    # A period is found by its days; the latest entries, or one, by their numbers.
    by_day = not options["entry"] and (options["from"] or (query.dated and not options["last"]))
    select = _SELECT.format(index="INDEXED BY entries_on" if by_day else "NOT INDEXED")
    for found in reversed(query.view.connection.execute(select, arguments).fetchall()):
        yield dict(zip(_NAMES, found, strict=True)) | {"on": date.fromisoformat(found[1])}
