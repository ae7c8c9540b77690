"""Taking in the dropped files: schedules, movements and statements, then market data and feeds, then holdings."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from functools import partial
from itertools import count

from domain.aggregates.calendar import calendar_of
from domain.aggregates.feeds import Feeds
from domain.aggregates.fund import Fund, funds
from domain.aggregates.ids import MAIN
from domain.commands.base import Command
from domain.commands.feeds import CompleteFeed, FundFeed
from domain.commands.market import WithRows
from domain.kernel.days import DAY
from domain.kernel.errors import BadInput, Refused, listed
from domain.kernel.fields import replaced
from domain.kernel.state import State
from domain.rules.naming import named_fund
from domain.rules.requirements.feeds import expected_in_feed
from fundbook.access.outdated import covered_by, in_time, overtaken_by
from fundbook.bank.custody import read_holdings
from fundbook.bank.reconcile import Examined, examiner
from fundbook.clock import in_warsaw, shifted, stamp
from fundbook.daily.cut_short import is_cut_short
from fundbook.daily.desk_files import sent_by_the_desk
from fundbook.daily.folders import Dropped
from fundbook.daily.holds import Holds
from fundbook.daily.kinds import METHODS, FileKind, NoKnownKind, commands_in, kind_of
from fundbook.daily.steps import Fate, Taker
from fundbook.daily.updates import corrections_after, is_updated
from fundbook.origins import Placed, from_file
from fundbook.reading.source import UNSTATED
from projections.cache.entries import made_from
from projections.reports.base import Query

_CUT_SHORT = "It breaks off in its last row, where earlier files ended whole."


class Loading:
    def __init__(self, steps: Taker, now: datetime, *, is_today: bool) -> None:
        self.steps, self.book, self.holds, self._now, self._is_today = steps, steps.book, Holds(), now, is_today
        self._ahead = self.book.ask(lambda query: query.ahead)  # a file's time is by the real clock
        self._covered: set[tuple[str, str, date]] = set()  # by the files that are read so far

    def run(self, files: Sequence[Dropped]) -> None:
        kinds: dict[Dropped, FileKind] = {}
        for file in files:
            with self._reporting():
                kinds[file] = kind_of(file.source)
        # Of two tables with the same figure, the newer counts.
        in_order = sorted(
            kinds, key=lambda file: (kinds[file], file.day, file.written.timestamp() * _turn(kinds[file]))
        )
        statements = [file for file in kinds if kinds[file] is FileKind.STATEMENT]
        # A coupon's line needs its schedule and its holders. A withdrawal may need a payment, so it is tried again.
        early = [file for file in in_order if kinds[file] is FileKind.SCHEDULES]
        for file in early:
            with self._reporting():
                self._table(file, FileKind.SCHEDULES)
        movements = self._booked([file for file in in_order if kinds[file] is FileKind.MOVEMENTS])
        self._statements(statements)
        for file in (file for file in in_order if file not in (*statements, *early)):
            with self._reporting():
                if kinds[file] is FileKind.MOVEMENTS:
                    self._movements(file, movements.get(file))
                else:
                    self._holdings(file) if kinds[file] is FileKind.HOLDINGS else self._table(file, kinds[file])

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except NoKnownKind as fault:
            self.steps.outcome.ignored.append(fault.message)
        except (BadInput, Refused) as fault:
            self.steps.outcome.reasons.append(fault.message)

    def _statements(self, files: Sequence[Dropped]) -> None:
        """All are booked before any is judged, since one may fill another's gap."""
        booked = {}
        for file in files:
            with self._reporting():
                examine = examiner(self.book, file.source, UNSTATED, margins=None, as_of=None)
                if self._book(file, examine):
                    booked[file] = examine
        for file, examine in booked.items():
            with self._reporting():
                self._book(file, examine)
                found, _, doubted = examine()
                if found.faults:
                    why = f"{file.source.name} does not agree with the book."
                    self.holds.all_money += [why] * (doubted is None)
                    for member in doubted or ():
                        self.holds.members.setdefault(member, []).append(why)
                    self.steps.outcome.reasons.append(
                        f"{file.source.name} has breaks: {' '.join(found.faults)} See `reconcile`."
                    )
                else:
                    self.steps.file_away(file)
        if len(booked) < len(files):
            self.holds.all_money.append("A statement is not booked.")

    def _book(self, file: Dropped, examine: Callable[[], Examined], doubts: Sequence[str] = ()) -> bool:
        head = None
        while head != (head := self.book.head) and (placed := examine().placed):
            if (fate := self.steps.take(file.source.name, placed, doubts)) is not Fate.RECORDED:
                if fate is Fate.REJECTED:
                    self.steps.file_away(file, "rejected")
                return False
        return True

    def _booked(self, files: Sequence[Dropped]) -> dict[Dropped, Callable[[], Examined]]:
        booked = {}
        for file in files:
            with self._reporting():
                examine = examiner(self.book, file.source, UNSTATED, margins=None, as_of=None)
                if self._book(file, examine, [_CUT_SHORT] * is_cut_short(self.book, file, FileKind.MOVEMENTS)):
                    booked[file] = examine
        return booked

    def _movements(self, file: Dropped, examine: Callable[[], Examined] | None) -> None:
        if examine and self._book(file, examine):
            if faults := examine().found.faults:
                raise Refused(f"{file.source.name} has movements that are held: {' '.join(faults)}")
            self.steps.file_away(file)

    def _holdings(self, file: Dropped) -> None:
        day = None if _is_dated(file) else file.day
        found, register, _ = examiner(self.book, file.source, UNSTATED, margins=None, as_of=day)()
        if register:
            self.steps.take(file.source.name, register)
        if found.faults:
            raise Refused(f"{file.source.name} differs from the book: {' '.join(found.faults)}")
        self.steps.outcome.done.append(f"{file.source.name} agrees with the securities in the book.")
        self.steps.file_away(file)

    def _table(self, file: Dropped, kind: FileKind) -> None:
        """A file is held whole: what is wrong for one of its funds may be wrong for the others."""
        commands: list[Command] | None = None
        try:
            commands = self.book.ask(lambda query: commands_in(file.source, kind, query.state), as_of=file.day)
            commands = self.book.ask(partial(self._not_covered, file=file, commands=commands), as_of=file.day)
            fate = self._take(file, kind, commands) if commands else Fate.OVERTAKEN
        except (BadInput, Refused) as fault:
            self._hold(file, kind, commands)
            raise fault if file.source.name in fault.message else fault.at(file.source.name) from None
        if fate is Fate.REJECTED and kind not in METHODS:  # or the day would go on with the old figures
            self.steps.outcome.reasons[-1] += " Replace it, or take it out of the inbox to go on without it."
            fate = Fate.HELD
        if fate is Fate.HELD:
            self._hold(file, kind, commands)
        else:
            self.steps.file_away(file, "done" if fate is Fate.RECORDED else "rejected")

    def _not_covered(self, query: Query, file: Dropped, commands: list[Command]) -> list[Command]:
        """Without the rows for which a newer file of this run has figures."""

        def is_covered(command: Command) -> bool:
            return not self._covered.isdisjoint(covered_by(query, [command]))

        left, passed_over = [], set[str]()
        for command in commands:
            if not is_covered(command):
                left.append(command)
                continue
            passed_over |= {what for _, what, _ in covered_by(query, [command]) & self._covered}
            rows = getattr(command, "rows", None) or ()
            if rows := [row for row in rows if not is_covered(replaced(command, rows=[row]))]:
                left.append(replaced(command, rows=rows))
        if passed_over:
            said = f"{file.source.name} is passed over for {listed(sorted(passed_over))}: a newer file has that."
            self.steps.outcome.done.append(said)
        self._covered |= covered_by(query, left)
        return left

    def _hold(self, file: Dropped, kind: FileKind, commands: Sequence[Command] | None) -> None:
        if kind in METHODS:
            self.holds.funds |= {feed.fund for feed in commands or () if isinstance(feed, FundFeed) and feed.fund}
            return
        rows = commands[0].as_json()["rows"] if commands else None
        assets = rows and {row.get("isin") or row.get("asset") or row.get("currency") for row in rows}
        self.book.ask(lambda query: self.holds.add_market_data(query.state, kind, assets), as_of=self._now.date())

    def _take(self, file: Dropped, kind: FileKind, given: Sequence[Command]) -> Fate:
        if self.book.ask(lambda query: _is_taken(query, file)):  # by an approver, or by a run that was killed
            return Fate.RECORDED
        dated = self.book.ask(lambda query: [self._dated(query, file, command) for command in given], as_of=file.day)
        commands, doubts = [command for command, _ in dated], [doubt for _, own in dated for doubt in own]
        if newer := self.book.ask(partial(overtaken_by, commands=commands, since=file.known_at)):
            self.steps.outcome.done.append(f"{file.source.name} is passed over: entry {newer} has newer figures.")
            return Fate.OVERTAKEN
        first = commands[0]
        if first.is_questioned and file.first_seen not in (file.day, first.on):
            doubts.append(f"The very same file was first seen on {file.first_seen}.")
        if is_cut_short(self.book, file, kind, first.fund if isinstance(first, FundFeed) else None):
            doubts.append(_CUT_SHORT)
        placed = [from_file(command, file.source, file.sha256) for command in commands]
        return self.steps.take(file.source.name, [*placed, *map(Placed, self._corrections(commands))], doubts)

    def _corrections(self, commands: Sequence[Command]) -> list[Command]:
        """What a corrected feed makes due again goes with it, so that it is one question."""
        if any(file.bears_on_notices for file in sent_by_the_desk(self.book, self.steps.control)):
            return []  # no notice is issued until that is decided

        def timely(query: Query) -> list[Command]:
            found = corrections_after(query, commands)
            return [in_time(query.state, command, self._now) for command in found] if self._is_today else found

        return self.book.ask(timely, as_of=self._now.date())

    def _dated(self, query: Query, file: Dropped, command: Command) -> tuple[Command, list[str]]:
        """With its day and its ref, and any doubts."""
        state = query.state
        if isinstance(command, FundFeed):
            command, doubts = self._dated_feed(state, file, command)
        else:
            is_dated = command.on or (isinstance(command, WithRows) and any(row.date for row in command.dated_rows()))
            later = [fund for fund in funds(state.ever) if is_updated(state.ever, fund, file.day + DAY)]
            doubts = [] if is_dated or not later else [f"It has no date, and would be taken for {file.day}."]
            command = replaced(command, on=command.on or file.day)
        return replaced(command, ref=_unspent_ref(query, command, file.sha256)), doubts

    def _dated_feed(self, state: State, file: Dropped, feed: FundFeed) -> tuple[FundFeed, list[str]]:
        """A feed that comes on a closed day is that of the last business day."""
        calendar = calendar_of(state, fund := named_fund(state, feed.fund))
        day, doubts = feed.on or calendar.shift(file.day + DAY, -1), []
        if not feed.on and not all([row.date for row in feed.dated_rows()] or [None]):
            before, written = calendar.shift(day, -1), in_warsaw(stamp(shifted(file.written, self._ahead))).date()
            fed = Feeds(state, fund).days(calendar.shift(before, -1))
            if self._is_today and written < day:
                doubts.append(f"It has no date, and was written on {written}.")
            elif fed and before not in fed and day not in fed:
                doubts.append(f"It has no date, and {before} has had no feed either. It would be taken for {day}.")
        last = Fund(state.ever, fund).last_update
        if last and min(feed.days(day)) <= last.day:
            doubts.append(f"{fund} is updated for {last.day} already, on another feed.")
        if isinstance(feed, CompleteFeed):
            given = {(row["member"], row.get("activity", MAIN)) for row in feed.as_json()["rows"]}
            expected = expected_in_feed(state, fund, max(feed.days(day)))
            if lacking := [seat.name for seat in expected if (seat.member, seat.activity) not in given]:
                feed = replaced(feed, absent="zero")
                doubts.append(f"It has no row for {listed(lacking)}, which would count as zero.")
        return replaced(feed, on=day), doubts


def _turn(kind: FileKind) -> int:
    """-1 where the newest file is read first."""
    return 1 if kind in (FileKind.SCHEDULES, FileKind.MOVEMENTS, FileKind.HOLDINGS) else -1


def ref_of(day: date | None, sha256: str, fund: str) -> str:
    return f"run/{day}/{sha256[:16]}/{fund}".rstrip("/")


def _unspent_ref(query: Query, command: Command, sha256: str) -> str:
    """That of the file's last loading, while its figures stand. Once others have replaced them, it is loaded anew."""
    ref = first = ref_of(command.on, sha256, (command.fund or "") if isinstance(command, FundFeed) else "")
    for turn in count(2):
        if not ((entry := query.view.entry_of(ref)) and overtaken_by(query, [command], entry)):
            break
        ref = f"{first}#{turn}"
    return ref


def _is_taken(query: Query, file: Dropped) -> bool:
    return any(own.entry > file.known_at and not own.reversed_by for own in made_from(query.view, file.sha256))


def _is_dated(file: Dropped) -> bool:
    return any("date" in row for _, row in read_holdings(file.source, UNSTATED))
