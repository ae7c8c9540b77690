"""Back-dated entries and reversals, with the notices that they would have changed (rule 1.8)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from domain.contribution import Seat
from domain.draft import Draft
from domain.errors import FundbookError
from domain.events.base import EntryReversed, Event
from domain.events.notices import ContributionsUpdated, NoticeIssued
from domain.fields import Field
from domain.fund import DECISIONS, funds
from domain.history import Changes
from domain.notice import NoticeLine
from domain.state import State
from domain.values import Kind
from projections.reports.base import (
    ACTIVITY,
    FUND,
    MEMBER,
    SINCE,
    Cell,
    Column,
    Query,
    Row,
    Shown,
    money,
    named,
    report,
)
from projections.reports.periods import known_at

RARE = Shown.IF_USED
WARSAW = ZoneInfo("Europe/Warsaw")
USUAL_RANGE = timedelta(90)
MOST_DECISIONS = 20  # taken again for one correction: each costs as much as an update
_COMPARED = ("required", "pay", "refund")
_NO_LINE = NoticeLine("", "", 0, 0, 0, 0, 0, 0, 0)
# Warsaw's day is UTC's or the next, so the first test on `first_day` only narrows the search.
_CANDIDATES = """
    SELECT entry, recorded, first_day, "do", "by", ref, words, members, funds
    FROM entries INDEXED BY idx_entries_recorded
    WHERE recorded BETWEEN ? AND ? AND entry BETWEEN 1 AND ? AND first_day <= ?
      AND ("do" = 'reverse' OR first_day < date(recorded, '+2 hours')) ORDER BY entry"""


@report(
    Column("entry", "The correction.", Cell.COUNT),
    Column("kind", "back-dated or reversal; in the rows after it, notice."),
    Column("dated", "The first day that it changes; for a notice, the day of its issue.", Cell.DATE),
    Column("recorded", "The day on which it was recorded, in Warsaw.", Cell.DATE),
    Column("by", "Who recorded it.", shown=Shown.NEVER),
    Column("do", "The command.", shown=Shown.NEVER),
    Column("ref", "Its ref.", shown=Shown.NEVER),
    Column("what", "What happened."),
    Column("notice", "The entry of a notice that was issued without it.", Cell.COUNT, RARE),
    FUND,
    MEMBER._replace(shown=RARE),
    ACTIVITY,
    *(
        money(
            f"{name}{suffix}", f"The notice's {name}, {said}.", Shown.NEVER if name == "required" else RARE, total=False
        )
        for name in _COMPARED
        for suffix, said in (("", "as issued"), ("_corrected", "had this one correction been known"))
    ),
    options=(
        SINCE._replace(help="Only what was recorded from this day; by default, from 90 days before the last."),
        Field("material", Kind.FLAG, "Only corrections that would have changed a notice.", False),
    ),
)
def corrections(query: Query) -> Iterator[Row]:
    """Each reversal and each entry dated before its recording day, with the notices that it would have changed."""
    view, since = query.view, query.options["from"] or query.state.day - USUAL_RANGE
    start = datetime.combine(since, time.min, WARSAW).astimezone(UTC).strftime("%Y-%m-%dT%H:%M")
    found = view.connection.execute(_CANDIDATES, (start, view.recorded, view.head, query.state.day.isoformat()))
    for entry, stamp, first_day, do, by, ref, words, members, among in found.fetchall():
        dated, recorded = date.fromisoformat(first_day), datetime.fromisoformat(stamp).astimezone(WARSAW).date()
        if do != "reverse" and dated >= recorded:
            continue
        notices = [row for row in _notices(query, entry, dated) if query.selects(row.get("fund"), row.get("member"))]
        about = query.member in (None, *members.split()) and (not among or query.fund in (None, *among.split()))
        if notices or (about and not query.options["material"]):
            said = {
                "kind": "reversal" if do == "reverse" else "back-dated",
                "by": by,
                "do": do,
                "ref": ref,
                "what": words,
            }
            yield {"entry": entry, "dated": dated, "recorded": recorded} | said
            yield from ({"entry": entry, "kind": "notice"} | row for row in notices)


def _decisions(query: Query, entry: int, since: date) -> list[tuple[int, date]]:
    """The updates and adjustments, from that day on, that were taken without the entry."""
    horizon = query.view.connection.execute("SELECT horizon FROM entries WHERE entry = ?", (entry - 1,)).fetchone()[0]
    last = min(date.fromisoformat(horizon), query.state.day) if horizon else date.min
    rows = (row for fund in funds(query.state) for row in query.view.between(DECISIONS, (fund,), since, last))
    return sorted({(row.entry, row.day) for row in rows if row.entry < entry and row.value in ("update", "adjust")})


def _first_change(query: Query, entry: int, events: Sequence[Event]) -> date:
    """A file of history mostly repeats what the book had."""
    changes, before = Changes(events), known_at(query.view, entry - 1)
    days = [*(move[2] for move in changes.moves), *changes.voided.values()]
    for series, key, day, value in changes.values:
        if not (old := before.latest(series, key, day)) or (old.day, old.value) != (day, value):
            days.append(day)
    return min(days, default=date.max)


def _notices(query: Query, entry: int, dated: date) -> Iterator[Row]:
    """Take each decision again on what it knew, with the correction pencilled in."""
    if not (decisions := _decisions(query, entry, dated)):
        return
    pencilled = list(query.view.events(entry))
    first = _first_change(query, entry, pencilled)
    undone = max((each.entry for each in pencilled if isinstance(each, EntryReversed)), default=0)
    decisions = [(number, day) for number, day in decisions if day >= first and number > undone]
    for number, day in decisions[:MOST_DECISIONS]:
        draft, common = Draft(known_at(query.view, number - 1)), {"notice": number, "dated": day}
        draft.add(Changes(pencilled))
        try:
            again = list(query.view.command(number).decide(State(draft, query.state.rulebook, day)))
        except FundbookError as refusal:
            yield common | {"what": f"It would have been refused: {refusal.message}"}
            continue
        pencilled += [each for each in again if isinstance(each, ContributionsUpdated)]  # the next `adjust` rests on it
        yield from (common | row for row in _differences(query.view.events(number), again))
    if later := decisions[MOST_DECISIONS:]:
        said = f"This and {len(later) - 1} later update(s) or adjustment(s) were not taken again."
        yield {"notice": later[0][0], "dated": later[0][1], "what": said}


def _lines(events: Iterable[Event]) -> dict[Seat, NoticeLine]:
    notices = (each for each in events if isinstance(each, NoticeIssued))
    return {line.seat(each.fund): line for each in notices for line in each.notice.lines}


def _differences(recorded: Iterable[Event], again: Iterable[Event]) -> Iterator[Row]:
    issued, corrected = _lines(recorded), _lines(again)
    for seat in sorted(issued.keys() | corrected.keys(), key=lambda seat: seat.scope):
        old, new = (
            {name: getattr(lines.get(seat, _NO_LINE), name) for name in _COMPARED} for lines in (issued, corrected)
        )
        if old != new:
            yield named(seat) | old | {f"{name}_corrected": value for name, value in new.items()}
