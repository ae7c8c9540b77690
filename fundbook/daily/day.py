"""The day's steps, in their order. Each looks at the book to see whether it is due, so a run can stop anywhere."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

from domain.aggregates.bank import Bank
from domain.aggregates.calendar import calendar_of
from domain.aggregates.feeds import Feeds
from domain.aggregates.fund import Fund, Suspendable, funds
from domain.aggregates.notices import Notices
from domain.aggregates.statements import Statements
from domain.aggregates.suspense import Suspense
from domain.aggregates.transfers import Sent, Transfers, files_of
from domain.commands.base import Command
from domain.commands.orders import SendPayments
from domain.commands.updates import Adjust, Update
from domain.kernel.assets import PLN
from domain.kernel.days import DAY
from domain.kernel.errors import BadInput, Refused, listed
from domain.kernel.state import State
from domain.rules.letters import TRIED_FOR
from domain.rules.payments.bank_days import bank_day
from domain.rules.payments.calling import awaits_adjustment
from domain.rules.payments.obstacles import PAYS_BY_ITSELF
from domain.rules.payments.payment_files import left_out, payment_file
from domain.rules.requirements.feeds import FEED_COMMANDS, feeding, started
from domain.rules.requirements.updating import days_to_update
from domain.rules.settling.made import MAY_BE_TWICE
from fundbook.book import Book
from fundbook.daily.desk_files import DeskFile, sent_by_the_desk
from fundbook.daily.folders import Folders
from fundbook.daily.loading import Loading, at_the_bank
from fundbook.daily.steps import Outcome, Steps
from fundbook.origins import Placed
from fundbook.post import dispatch, tell_desk
from fundbook.seals import private_key, seal_of
from ledger.journal.entry import Channel
from projections.cache.entries import heading_of
from projections.reports.base import Query
from projections.status.duty import Urgency
from projections.tables import Row

T = TypeVar("T")

_OF_THE_CYCLE = (*FEED_COMMANDS.values(), "update", "adjust")


def run_day(book: Book, inbox: Path, outbox: Path, on: date | None = None, accept: Collection[str] = ()) -> Outcome:
    """`accept` has the codes of held steps that are right after all, in a book with no approver."""
    today, folders = book.ask(lambda query: query.state.day), Folders(inbox, outbox, drill=book.is_drill)
    if (day := on or today) > today:
        raise BadInput(f"on {day} is after today, {today}.", "on")
    with folders.alone():
        steps = Steps(book, folders, accept)
        outcome, loading = steps.outcome, Loading(steps, is_today=not on)
        files, unfinished = folders.dropped(day)
        before = book.ask(lambda query: query.view.head)
        later = [file for file in files if file.day > day]
        loading.run([file for file in files if file not in later])
        failed = book.ask(lambda query: _failed_since(query.state, before), as_of=day)
        outcome.reasons += failed.values()
        if unfinished:
            outcome.waiting.append(f"Still being written: {listed(unfinished)}. Nothing is decided until then.")
        else:
            cycle = _Cycle(steps, day, loading.unsettled)
            cycle.decide()
            cycle.pay(loading.doubts_about_money)
            if not later:
                steps.withdraw_stale()
        _put_out(steps, day, min((failure[0] for failure in failed), default=day))
        duties = book.status(as_of=on).rows
        outcome.reasons += (duty["what"] for duty in duties if _is_its_own(duty, outcome))
        outcome.reasons += book.evidence
        late = [duty["what"] for duty in duties if duty["urgency"] == Urgency.OVERDUE]
        _tell(steps, day, list(dict.fromkeys([*outcome.reasons, *late])))
        _seal(steps, day)
    return outcome


def _failed_since(state: State, entry: int) -> dict[tuple[date, str], str]:
    """The desk is told at once of each transfer that this run finds failed, or made after all. By its day and id."""
    found = {}
    for sent in Transfers(state).sent(state.day - TRIED_FOR):
        if sent.outcome and sent.outcome.entry > entry:
            told = sent.instruction
            named = f"The {'debit' if told.amount > 0 else 'credit'} {sent.id} of {sent.member or told.name}"
            if sent.rejection:
                found[sent.outcome.day, sent.id] = f"{named} failed ({sent.rejection}), and is planned again."
            elif getattr(state.history.command(sent.outcome.entry), "after_all", False):
                found[sent.outcome.day, sent.id] = f"{named} was made after all. {MAY_BE_TWICE}"
    return found


def _is_its_own(duty: Row, outcome: Outcome) -> bool:
    """What `run` should have seen to. A late feed or update that has a reason already needs no second one."""
    is_late = duty["urgency"] == Urgency.OVERDUE and duty["do"] in _OF_THE_CYCLE and not outcome.reasons
    return is_late or duty["do"] in ("assign-suspense", "reject-payment")


class _Cycle:
    def __init__(self, steps: Steps, day: date, unsettled: Collection[str]) -> None:
        self.steps, self.day, self.unsettled = steps, day, unsettled
        self._at_the_desk = list(sent_by_the_desk(steps.book, steps.control))

    def _waits_for(self, what: str, files: Iterable[DeskFile]) -> bool:
        """A file that the desk took to the bank counts as sent, so nothing is decided without it (rule 4.15)."""
        if requests := sorted({file.request for file in files}):
            self.steps.outcome.reasons.append(
                f"{what} waits: request {listed(requests)} says that a payment file went to the bank. "
                "An approver must approve or reject that first."
            )
        return bool(requests)

    def _ask(self, question: Callable[[State], T]) -> T:
        return self.steps.book.ask(lambda query: question(query.state), as_of=self.day)

    def _take(self, what: str, commands: Sequence[Command], doubts: Sequence[str]) -> None:
        is_notice = isinstance(commands[0], Adjust) or (
            isinstance(commands[0], Update) and self._ask(lambda state: state.rulebook.update_issues_notice)
        )
        if is_notice and self._waits_for(what, (file for file in self._at_the_desk if file.bears_on_notices)):
            return
        try:
            self.steps.take(what, list(map(Placed, commands)), doubts)
        except (BadInput, Refused) as refusal:
            self.steps.outcome.reasons.append(f"{what} is refused: {refusal.message}")

    def decide(self) -> None:
        """Under 2010 the morning's adjustment rests on yesterday's update, and so comes before today's."""
        if "" in self.unsettled:
            self.steps.outcome.waiting.append("Nothing is decided while prices, rates, haircuts or schedules are held.")
            return
        self._update(of_today=False)
        if due := self._ask(_adjustment):
            self._take("The adjustment", [Adjust(on=self.day, ref=due[0])], due[1])
        self._update(of_today=True)

    def _update(self, *, of_today: bool) -> None:
        for update, doubts in self._ask(lambda state: list(self._updates(state, of_today))):
            self._take(f"The update of {update.fund or 'the funds'}", [update], doubts)

    def _updates(self, state: State, of_today: bool) -> Iterator[tuple[Update, list[str]]]:
        """One for all funds where it can be, so that each member gets one notice."""
        due: dict[date, list[str]] = {}
        for fund in (fund for fund in funds(state) if fund not in self.unsettled):
            days = list(days_to_update(state, fund))
            ready = [day for day in days if _is_fed(state.at(day), fund)]
            if of_today and state.day in days and state.day not in ready:
                self.steps.outcome.waiting.append(f"The update of {fund} waits for its feed.")
            for day in ready[-1:] if state.rulebook.update_issues_notice else ready:
                if (day == state.day) == of_today:
                    due.setdefault(day, []).append(fund)
        for day, among in due.items():
            clearing = _clearing_on(state, day)
            for chosen in [among] if among == clearing else [[fund] for fund in among]:
                yield _update_of(state, day, chosen, is_of_all=among == clearing)

    def pay(self, doubts: Sequence[str]) -> None:
        """Putting a file in the outbox is sending it. A fund with no registered account has no files."""
        if not self.unsettled and (found := self._ask(_day_of_files)):
            due, in_suspense = found
            due, outcome = self._ask(partial(bank_day, day=due)), self.steps.outcome
            for own in self._ask(partial(left_out, day=due)):
                if own.obstacle and own.obstacle != PAYS_BY_ITSELF:
                    (outcome.waiting if own.obstacle.until else outcome.reasons).append(own.why_left_out)
            for debits in (False, True):
                file = self._ask(partial(payment_file, due=due, debits=debits))
                if file and not self._waits_for(
                    f"The payment file {file.id}", (own for own in self._at_the_desk if own.overlaps(file))
                ):
                    unsure = [*doubts, *["Money in suspense may be a member's payment."] * (in_suspense and debits)]
                    self._take(
                        f"The payment file {file.id}",
                        [SendPayments(on=self.day, id=file.id, ref=f"run/{file.id}")],
                        unsure,
                    )


def _clearing_on(state: State, day: date) -> list[str]:
    return [fund for fund in funds(state) if calendar_of(state, fund).is_open(day) and started(state.at(day), fund)]


def _is_fed(state: State, fund: str) -> bool:
    _, absent, lacking = feeding(state, fund, [state.day])
    return not (absent or lacking)


def _update_of(state: State, day: date, among: Sequence[str], *, is_of_all: bool) -> tuple[Update, list[str]]:
    feeds = (Feeds(state.at(day), fund).last for fund in among)
    is_late = day < state.day and calendar_of(state, among[0]).is_open(state.day)
    update = Update(
        on=state.day if is_late else day,
        for_=day if is_late else None,
        fund=None if is_of_all else among[0],
        ref=f"run/{state.day if is_late else day}/update/{max(feed.entry for feed in feeds if feed)}",
    )
    again = [fund for fund in among if (last := Fund(state, fund).last_update) and last.day == day]
    if not again:
        return update, []
    replaces = f"It would replace the update of {listed(again)} for {day}, which members may have had."
    return update, [replaces, *at_the_bank(state)]


def _adjustment(state: State) -> tuple[str, list[str]] | None:
    """Its ref, and any doubts."""
    if not (due := [fund for fund in funds(state) if awaits_adjustment(state, fund)]):
        return None
    doubts, updates = [], (Fund(state.at(state.day - DAY), fund).last_update for fund in due)
    if behind := [fund for fund in due if any(day < state.day for day in days_to_update(state, fund))]:
        doubts.append(f"The last business day's update of {listed(behind)} is missing.")
    if any((last := Notices(state, fund).last) and last.day == state.day for fund in due):
        doubts += ["It would replace today's notice.", *at_the_bank(state)]
    return f"run/{state.day}/adjust/{max((update.entry for update in updates if update), default=0)}", doubts


def _day_of_files(state: State) -> tuple[date, bool] | None:
    """The payment files' day, and whether anything is in suspense. None until each fund has issued today's notice."""
    clearing = _clearing_on(state, state.day)
    running = [fund for fund in clearing if not Fund(state, fund).suspension(Suspendable.UPDATES)]
    notices = [last for fund in running if (last := Notices(state, fund).last) and last.day == state.day]
    if not notices or len(notices) < len(running) or not Bank(state).operating(state.day, PLN):
        return None
    due = max(state.day, min(notice.value.deadline.day for notice in notices))
    if any(row.value.closes_day and row.value.last >= due for row in Statements(state.ever).all(state.day)):
        return None  # the bank has closed that day, and the next day's files have what is left
    return due, bool(Suspense(state).open_items)


def _put_out(steps: Steps, day: date, earliest: date) -> None:
    book, outcome = steps.book, steps.outcome

    def scheduled_files(query: Query) -> list[Sent]:
        files = (own[0] for own in files_of(Transfers(query.state).awaited()).values())
        return [sent for sent in files if heading_of(query.view, sent.entry).channel == Channel.SCHEDULED]

    for sent in book.ask(scheduled_files, as_of=day):
        name = f"{(form := 'pain.008' if sent.instruction.amount > 0 else 'pain.001')}-{sent.file}.xml"
        if outcome.drill:
            if not steps.folders.noted(key := f"withheld {name}"):
                steps.folders.note(key, str(day))
                outcome.done.append(f"{name} counts as sent. A drill writes no payment file.")
        elif steps.folders.put_out(day, name, partial(_exported, book, form, sent.file)):
            outcome.done.append(f"{name} is in the outbox, for the bank.")
    # What was recorded after the last run still has its documents to come.
    since = min(date.fromisoformat(steps.folders.noted("dispatched") or str(day)), earliest)
    for ordinal in range(since.toordinal(), day.toordinal() + 1):
        done, problems = dispatch(book, steps.folders.outbox, date.fromordinal(ordinal))
        outcome.done += done
        outcome.reasons += [problem for problem in problems if problem not in outcome.reasons]
    steps.folders.note("dispatched", str(day))


def _tell(steps: Steps, day: date, reasons: Sequence[str]) -> None:
    """Mail the desk all the reasons, if any of them is new to it today."""
    if new := [key for reason in reasons if not steps.folders.noted(key := f"told {day} {reason}")]:
        if problem := tell_desk(steps.book, steps.folders.outbox, reasons, day):
            steps.outcome.reasons.append(problem)
        for key in () if problem else new:
            steps.folders.note(key, str(day))


def _exported(book: Book, form: str, id: str) -> bytes:
    return b"".join(book.export(form, id=id))


def _seal(steps: Steps, day: date) -> None:
    if not steps.outcome.drill and (key := private_key()) and not steps.book.evidence:
        seal = seal_of(steps.book)
        name = f"seal-{seal.entry}-{seal.access_line}.txt"
        if not steps.folders.noted(f"out {name}"):
            steps.folders.put_out(day, f"{name}.sig", lambda: key.sign(seal.text), again=True)
            steps.folders.put_out(day, name, lambda: seal.text)
            steps.outcome.done.append(f"{name} seals the book through entry {seal.entry}.")
