"""Back-dated entries and reversals, with the notices that they would have changed (rule 1.8)."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta

from domain.contribution import contribution, pool_of, present
from domain.cover import cover, require_valued
from domain.events.base import EntryReversed, Event, Reversed
from domain.events.collateral import CashPaid, CashRefunded, SecuritiesEvent
from domain.events.notices import ContributionsUpdated, NoticeIssued
from domain.fund import DECISIONS, funds
from domain.kernel.errors import FundbookError
from domain.kernel.fields import Field
from domain.kernel.history import Changes
from domain.kernel.state import Plan, State
from domain.kernel.values import Kind
from domain.sizing.methods import sizing
from projections.reports.base import ACTIVITY, FUND, MEMBER, SINCE, Query, named, report
from projections.reports.periods import WARSAW, known_at
from projections.tables import RARE, Cell, Column, Row, Shown, money

USUAL_RANGE = timedelta(90)
MOST_DECISIONS = 20  # taken again for one correction: each costs as much as an update
_COMPARED = ("required", "pay", "refund")
_NO_LINE = (0, 0, 0)
_NO_SIZING = (CashPaid, CashRefunded, SecuritiesEvent, EntryReversed)  # no requirement rests on these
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
    """Work each notice out again on what it knew, with the correction pencilled in."""
    if not (decisions := _decisions(query, entry, dated)):
        return
    pencilled = list(query.view.events(entry))
    first = _first_change(query, entry, pencilled)
    undone = max((each.entry for each in pencilled if isinstance(each, EntryReversed)), default=0)
    decisions = [(number, day) for number, day in decisions if day >= first and number > undone]
    originals = (each.original if isinstance(each, Reversed) else each for each in pencilled)
    resizes = not all(isinstance(each, _NO_SIZING) for each in originals)
    for number, day in decisions[:MOST_DECISIONS]:
        plan = Plan(State(known_at(query.view, number - 1), query.state.rulebook, day))
        plan.extend(pencilled)
        rows = _again(plan, query.view.events(number), resizes)
        pencilled = plan.events if resizes else pencilled  # the next band, and the next `adjust`, rest on this update
        yield from ({"notice": number, "dated": day} | row for row in rows)
    if later := decisions[MOST_DECISIONS:]:
        said = f"This and {len(later) - 1} later update(s) or adjustment(s) were not taken again."
        yield {"notice": later[0][0], "dated": later[0][1], "what": said}


def _again(plan: Plan, recorded: Sequence[Event], resizes: bool) -> list[Row]:
    updates = [each for each in recorded if isinstance(each, ContributionsUpdated)]
    notices = [each for each in recorded if isinstance(each, NoticeIssued)]
    try:
        plan.extend([_resized(plan.state.at(each.day), each) for each in updates] if resizes else updates)
        return [row for each in notices for row in _differences(plan.state, each)]
    except FundbookError as refusal:
        return [{"what": f"It would have been refused: {refusal.message}"}]


def _resized(state: State, update: ContributionsUpdated) -> ContributionsUpdated:
    results = sizing(state, update.fund).results
    required = tuple((seat.member, seat.activity, each.required) for seat, each in results.items())
    return ContributionsUpdated(update.day, update.fund, update.size, update.days, required)


def _differences(state: State, issued: NoticeIssued) -> Iterator[Row]:
    lines = {line.seat(issued.fund): (line.required, line.pay, line.refund) for line in issued.notice.lines}
    seats = [
        seat for seat in present(state, issued.fund) if seat in lines or contribution(state, seat).starts <= state.day
    ]
    require_valued(state, dict.fromkeys(pool_of(state, seat) for seat in seats))
    covers = (cover(state, seat) for seat in seats)
    corrected = {each.seat: (each.required, each.due, each.refundable) for each in covers}
    for seat in sorted(lines.keys() | corrected.keys()):
        old, new = lines.get(seat, _NO_LINE), corrected.get(seat, _NO_LINE)
        if old != new:
            figures = zip((*_COMPARED, *(f"{name}_corrected" for name in _COMPARED)), (*old, *new), strict=True)
            yield named(seat) | dict(figures)
