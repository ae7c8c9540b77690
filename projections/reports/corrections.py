"""Back-dated entries and reversals, with the notices that they would have changed (rule 1.8)."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta

from domain.aggregates.contribution import in_fund, pools_of
from domain.aggregates.fund import Fund, funds
from domain.events.base import EntryReversed, Event, Reversed
from domain.events.collateral import CashPaid, CashRefunded, SecuritiesEvent
from domain.events.notices import ContributionsUpdated, NoticeIssued
from domain.events.plan import Plan
from domain.kernel.errors import FundbookError
from domain.kernel.fields import Field
from domain.kernel.history import Changes
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.rules.cover.position import position_of, require_valued
from domain.rules.requirements.updating import updated
from projections.cache.entries import last_day_changed, possible_corrections, reversals
from projections.reports.base import ACTIVITY, FUND, MEMBER, SINCE, Query, named, report
from projections.reports.periods import WARSAW
from projections.tables import RARE, Cell, Column, Row, Shown, money

USUAL_RANGE = timedelta(90)
MOST_DECISIONS = 20  # taken again for one correction: each costs as much as an update
_COMPARED = ("required", "pay", "refund")
_NO_LINE = (0, 0, 0)
_NO_SIZING = (CashPaid, CashRefunded, SecuritiesEvent, EntryReversed)  # no requirement rests on these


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
    reversing = set(reversals(view).values())
    start = datetime.combine(since, time.min, WARSAW).astimezone(UTC).strftime("%Y-%m-%dT%H:%M")
    for heading in possible_corrections(view, start, query.state.day):
        entry, dated, is_reversal = heading.entry, heading.first_day, heading.entry in reversing
        recorded = datetime.fromisoformat(heading.recorded).astimezone(WARSAW).date()
        if not is_reversal and dated >= recorded:
            continue
        notices = [row for row in _notices(query, entry, dated) if query.selects(row.get("fund"), row.get("member"))]
        about = query.member in (None, *heading.members) and (not heading.funds or query.fund in (None, *heading.funds))
        if notices or (about and not query.options["material"]):
            kind = "reversal" if is_reversal else "back-dated"
            yield heading._asdict() | {"kind": kind, "dated": dated, "recorded": recorded, "what": heading.words}
            yield from ({"entry": entry, "kind": "notice"} | row for row in notices)


def _decisions(query: Query, entry: int, since: date) -> list[tuple[int, date]]:
    """The updates and adjustments, from that day on, that were taken without the entry."""
    last = query.state.at(min(last_day_changed(query.view, entry - 1), query.state.day))
    rows = (row for fund in funds(query.state) for row in Fund(last, fund).decisions(since))
    return sorted({(row.entry, row.day) for row in rows if row.entry < entry and row.value.is_daily})


def _first_change(query: Query, entry: int, events: Sequence[Event]) -> date:
    """A file of history mostly repeats what the book had."""
    changes, before = Changes(events), query.view.known_at(entry - 1)
    days = [*(day for _, _, day, _ in changes.moves), *changes.voided.values()]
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
    undone = max((event.entry for event in pencilled if isinstance(event, EntryReversed)), default=0)
    decisions = [(number, day) for number, day in decisions if day >= first and number > undone]
    originals = (event.original if isinstance(event, Reversed) else event for event in pencilled)
    resizes = not all(isinstance(event, _NO_SIZING) for event in originals)
    for number, day in decisions[:MOST_DECISIONS]:
        plan = Plan(State(query.view.known_at(number - 1), query.state.rulebook, day))
        plan.extend(pencilled)
        rows = _again(plan, query.view.events(number), resizes)
        pencilled = plan.events if resizes else pencilled  # the next band, and the next `adjust`, rest on this update
        yield from ({"notice": number, "dated": day} | row for row in rows)
    if later := decisions[MOST_DECISIONS:]:
        said = f"This and {len(later) - 1} later update(s) or adjustment(s) were not taken again."
        yield {"notice": later[0][0], "dated": later[0][1], "what": said}


def _again(plan: Plan, recorded: Sequence[Event], resizes: bool) -> list[Row]:
    updates = [event for event in recorded if isinstance(event, ContributionsUpdated)]
    notices = [event for event in recorded if isinstance(event, NoticeIssued)]
    try:
        plan.extend([updated(plan.state.at(update.day), update.fund) for update in updates] if resizes else updates)
        return [row for issued in notices for row in _differences(plan.state, issued)]
    except FundbookError as refusal:
        return [{"what": f"It would have been refused: {refusal.message}"}]


def _differences(state: State, issued: NoticeIssued) -> Iterator[Row]:
    lines = {line.seat(issued.fund): (line.required, line.pay, line.refund) for line in issued.notice.lines}
    starts = {seat: membership.starts for seat, membership in in_fund(state, issued.fund).items() if membership.present}
    seats = [seat for seat, day in starts.items() if seat in lines or day <= state.day]
    require_valued(state, pools_of(state, seats))
    positions = (position_of(state, seat) for seat in seats)
    corrected = {position.seat: (position.required, position.due, position.refundable) for position in positions}
    for seat in sorted(lines.keys() | corrected.keys()):
        old, new = lines.get(seat, _NO_LINE), corrected.get(seat, _NO_LINE)
        if old != new:
            figures = zip((*_COMPARED, *(f"{name}_corrected" for name in _COMPARED)), (*old, *new), strict=True)
            yield named(seat) | dict(figures)
