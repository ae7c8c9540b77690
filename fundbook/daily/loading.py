"""Taking in the dropped files: schedules, movements and statements, then market data and feeds, then holdings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date

from domain.aggregates.calendar import calendar_of
from domain.aggregates.feeds import Feeds
from domain.aggregates.fund import Fund
from domain.aggregates.ids import MAIN
from domain.aggregates.transfers import Transfers
from domain.commands.base import Command
from domain.commands.feeds import CompleteFeed, FundFeed
from domain.kernel.days import DAY
from domain.kernel.errors import BadInput, Refused, listed
from domain.kernel.fields import replaced
from domain.kernel.state import State
from domain.rules.naming import named_fund
from domain.rules.requirements.feeds import expected_in_feed
from fundbook.bank.custody import read_holdings
from fundbook.bank.reconcile import Examined, examiner
from fundbook.clock import in_warsaw, shifted, stamp
from fundbook.daily.folders import Dropped
from fundbook.daily.kinds import METHODS, FileKind, commands_in, kind_of
from fundbook.daily.steps import Fate, Taker
from fundbook.origins import from_file
from fundbook.reading.source import UNSTATED


class Loading:
    def __init__(self, steps: Taker, *, is_today: bool) -> None:
        self.steps, self.book, self._is_today = steps, steps.book, is_today
        self.unsettled: set[str] = set()  # the funds whose feeds are held, and "" if market data is
        self.doubts_about_money: list[str] = []
        self._ahead = self.book.ask(lambda query: query.ahead)  # a file's time is by the real clock
        self._fed: set[tuple[date, str]] = set()

    def run(self, files: Sequence[Dropped]) -> None:
        kinds: dict[Dropped, FileKind] = {}
        for file in files:
            with self._reporting():
                kinds[file] = kind_of(file.source)
        # Of two feeds for one fund, the newer is taken and the older set aside. Market data is laid over the older.
        in_order = sorted(
            kinds,
            key=lambda file: (kinds[file], file.day, file.written.timestamp() * (-1 if kinds[file] in METHODS else 1)),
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
                if faults := examine().found.faults:
                    self.doubts_about_money.append(f"{file.source.name} does not agree with the book.")
                    self.steps.outcome.reasons.append(
                        f"{file.source.name} has breaks: {' '.join(faults)} See `reconcile`."
                    )
                else:
                    self.steps.file_away(file)
        if len(booked) < len(files):
            self.doubts_about_money.append("A statement is not booked.")

    def _book(self, file: Dropped, examine: Callable[[], Examined]) -> bool:
        head = None
        while head != (head := self.book.head) and (placed := examine().placed):
            if (fate := self.steps.take(file.source.name, placed)) is not Fate.RECORDED:
                if fate is Fate.REJECTED:
                    self.steps.file_away(file, "rejected")
                return False
        return True

    def _booked(self, files: Sequence[Dropped]) -> dict[Dropped, Callable[[], Examined]]:
        booked = {}
        for file in files:
            with self._reporting():
                if self._book(file, examine := examiner(self.book, file.source, UNSTATED, margins=None, as_of=None)):
                    booked[file] = examine
        return booked

    def _movements(self, file: Dropped, examine: Callable[[], Examined] | None) -> None:
        if examine and self._book(file, examine):
            if faults := examine().found.faults:
                raise Refused(f"{file.source.name} has movements that are held: {' '.join(faults)}")
            self.steps.file_away(file)

    def _holdings(self, file: Dropped) -> None:
        day = None if _is_dated(file) else file.day
        found, register = examiner(self.book, file.source, UNSTATED, margins=None, as_of=day)()
        if register:
            self.steps.take(file.source.name, register)
        if found.faults:
            raise Refused(f"{file.source.name} differs from the book: {' '.join(found.faults)}")
        self.steps.outcome.done.append(f"{file.source.name} agrees with the securities in the book.")
        self.steps.file_away(file)

    def _table(self, file: Dropped, kind: FileKind) -> None:
        """A file is held whole: what is wrong for one of its funds may be wrong for the others."""
        about = set() if kind in METHODS else {""}
        try:
            commands = self.book.ask(lambda query: commands_in(file.source, kind, query.state), as_of=file.day)
            by_fund = {command.fund or "" if isinstance(command, FundFeed) else "": command for command in commands}
            about = {fund for fund in by_fund if not fund or (file.day, fund) not in self._fed}
            if passed_over := sorted(by_fund.keys() - about):
                said = f"{file.source.name} is passed over for {listed(passed_over)}: a newer file has that feed."
                self.steps.outcome.done.append(said)
            self._fed |= {(file.day, fund) for fund in about}
            fate = self._take(file, {fund: by_fund[fund] for fund in sorted(about)}) if about else Fate.REJECTED
        except (BadInput, Refused) as fault:
            self.unsettled |= about
            raise fault if file.source.name in fault.message else fault.at(file.source.name) from None
        if fate is Fate.REJECTED and "" in about:  # or the day would go on with the old figures
            self.steps.outcome.reasons[-1] += " Replace it, or take it out of the inbox to go on without it."
            fate = Fate.HELD
        if fate is Fate.HELD:
            self.unsettled |= about
        else:
            self.steps.file_away(file, "done" if fate is Fate.RECORDED else "rejected")

    def _take(self, file: Dropped, by_fund: Mapping[str, Command]) -> Fate:
        dated = self.book.ask(
            lambda query: {fund: self._dated(query.state, file, command, fund) for fund, command in by_fund.items()},
            as_of=file.day,
        )
        placed = [
            from_file(
                replaced(command, ref=ref_of(command.on, file.sha256, fund)),
                file.source,
                file.sha256,
            )
            for fund, (command, _) in dated.items()
        ]
        doubts = [doubt for _, doubts in dated.values() for doubt in doubts]
        command = placed[0].command
        if command.is_questioned and file.first_seen not in (file.day, command.on):
            doubts.append(f"The very same file was first seen on {file.first_seen}.")
        return self.steps.take(file.source.name, placed, doubts)

    def _dated(self, state: State, file: Dropped, command: Command, fund: str) -> tuple[Command, list[str]]:
        """A feed that comes on a closed day is that of the last business day."""
        if not fund:
            return replaced(command, on=file.day), []
        assert isinstance(command, FundFeed)
        calendar = calendar_of(state, named_fund(state, fund))
        day, doubts = calendar.shift(file.day + DAY, -1), []
        own_days = {row.date for row in command.dated_rows()} or {None}
        if None in own_days:
            before, written = calendar.shift(day, -1), in_warsaw(stamp(shifted(file.written, self._ahead))).date()
            fed = Feeds(state, fund).days(calendar.shift(before, -1))
            if self._is_today and written < day:
                doubts.append(f"It has no date, and was written on {written}.")
            elif fed and before not in fed and day not in fed:
                doubts.append(f"It has no date, and {before} has had no feed either. It would be taken for {day}.")
        last = Fund(state.ever, fund).last_update
        if last and any((own or day) <= last.day for own in own_days):
            doubts.append(f"{fund} is updated for {last.day} already, on another feed.")
            doubts += at_the_bank(state)
        if isinstance(command, CompleteFeed):
            given = {(row["member"], row.get("activity", MAIN)) for row in command.as_json()["rows"]}
            expected = expected_in_feed(state, fund, max(own or day for own in own_days))
            if lacking := [seat.name for seat in expected if (seat.member, seat.activity) not in given]:
                command = replaced(command, absent="zero")
                doubts.append(f"It has no row for {listed(lacking)}, which would count as zero.")
        return replaced(command, on=day), doubts


def ref_of(day: date | None, sha256: str, fund: str) -> str:
    return f"run/{day}/{sha256[:16]}/{fund}".rstrip("/")


def at_the_bank(state: State) -> list[str]:
    """What whoever replaces a notice must know of the transfers that rest on it."""
    files = sorted({sent.file for sent in Transfers(state).awaited() if sent.due >= state.day})
    return [
        f"The file {file} is with the bank, and stands: withdraw it there and use `reject-payment`, or the next "
        "notice settles the difference."
        for file in files
    ]


def _is_dated(file: Dropped) -> bool:
    return any("date" in row for _, row in read_holdings(file.source, UNSTATED))
