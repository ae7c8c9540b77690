"""Finding the lines that are in the book already. Each step takes what the surer ones before it left."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import timedelta
from typing import TypeVar

from domain.aggregates.suspense import Suspense
from domain.commands.bank import MatchLine
from domain.commands.base import AtBank
from domain.kernel.money import format_amount
from fundbook.bank.findings import Finding, Result
from fundbook.bank.legs import BookSide, Leg, Tie
from fundbook.bank.lines import BankLine
from fundbook.bank.parties import Party, party_of
from fundbook.bank.scope import Scope
from fundbook.bank.sums import making, total

T = TypeVar("T")

NEAR = timedelta(5)  # a weekend with holidays on both sides
FAR = timedelta(35)  # for an entry with the line's very amount, and for the payment that a reversal takes back
SHORTEST_REF = 5  # a shorter one turns up in a title by chance


class Matching:
    def __init__(self, book: BookSide, scope: Scope, lines: Sequence[BankLine]) -> None:
        self.book, self.scope = book, scope
        self.open = {line.identity: line for line in lines}
        self.parties = {line: party_of(book.ever.at(scope.dated(line)), line) for line in lines}
        self.findings: dict[str, Finding] = {}
        self.spoiled: dict[BankLine, int] = {}  # booked once, in an entry that was then reversed
        self.legs = [leg for leg in book.up_to(scope.reach + FAR) if leg.currency == scope.currency]
        # A form of statement has one name for a line. Another form may name the same money otherwise.
        taken = {tie.name for tie in book.ties if tie.form == scope.form}
        near = [leg for leg in self.legs if scope.earliest <= leg.day and not _is_taken(leg, taken, book)]
        self.free = dict.fromkeys(leg for leg in near if not leg.void)
        self._by_day = _grouped(self.free, lambda leg: leg.day)
        self._doubted: set[Leg] = set()
        self._undone = dict.fromkeys(leg for leg in near if leg.void and leg.at_bank is AtBank.TAKEN_BACK)

    def run(self) -> None:
        self._by_ties()
        exact = (self._by_ref, self._one_to_one, self._by_member, self._by_amount, self._in_parts, self._as_reversed)
        for step in (*exact, self._with_margins, self._on_another_day, self._for_another_member, self._as_a_likeness):
            self._each(step)

    def unmatched(self) -> list[Leg]:
        return [leg for leg in self.free if leg not in self._doubted]

    def _each(self, step: Callable[[BankLine, Party], None]) -> None:
        # A line that names its member chooses before one that could be several members'.
        for line in sorted(self.open.values(), key=lambda line: len(self.parties[line].possible) != 1):
            if line.identity in self.open:
                step(line, self.parties[line])

    def settle(self, finding: Finding) -> None:
        assert finding.line
        self.findings[finding.line.identity] = finding
        del self.open[finding.line.identity]
        for leg in finding.legs:
            self.free.pop(leg, None)
            self._undone.pop(leg, None)

    def _match(self, line: BankLine, legs: Sequence[Leg], why: str, result: Result = Result.MATCHED) -> None:
        """The match is recorded too, so that no line of a later statement can take the same entries."""
        proven = self.parties[line].possible or line.reversal or any(_quotes(line, leg.ref) for leg in legs)
        entries = tuple(leg.name for leg in legs)
        ref = f"{line.name}/match-{legs[0].entry}"
        tie = MatchLine(on=min(self.scope.dated(line), self.book.today), line=line.name, entries=entries, ref=ref)
        # An amount alone is no proof of whose money it is, and a match that was reversed is not made again.
        lasting = (proven or not any(leg.member for leg in legs)) and not self.book.view.entry_of(ref)
        self.settle(Finding(result, line, why, legs, [tie] if lasting else []))

    def _differs(self, line: BankLine, legs: Sequence[Leg], how: str) -> None:
        advice = f"Correct it; or, if this is other money, type that with --ref {line.name}."
        shown = [leg for leg in legs if leg not in self._doubted]
        self.settle(Finding(Result.DIFFERS, line, f"Entry {legs[0].entry} {how}. {advice}", shown))

    def _doubt(self, line: BankLine, legs: Sequence[Leg], how: str) -> None:
        """The legs stay free, to hold back every other line that they may be."""
        self._differs(line, legs, how)
        self._doubted.update(legs)
        self.free.update(dict.fromkeys(legs))

    def _on_its_day(self, line: BankLine) -> list[Leg]:
        return self._around(line, timedelta(0))

    def _around(self, line: BankLine, reach: timedelta = NEAR) -> list[Leg]:
        """The free legs, nearest first."""
        own = (line.day, line.booked_on, self.scope.dated(line))
        steps = (timedelta(sign * days) for days in range(reach.days + 1) for sign in (-1, 1))
        days = dict.fromkeys(day + step for step in steps for day in own)
        near = (leg for day in days for leg in self._by_day.get(day, ()))
        return [leg for leg in near if leg in self.free and _may_be(leg, line, self.parties[line])]

    def _by_ties(self) -> None:
        ties = _grouped(self.book.ties, lambda tie: tie.identity)
        batches = _grouped(self.book.ties, lambda tie: tie.identity.partition(".")[0])
        tied = {line: self._tied_legs(ties.get(key) or batches.get(key, ())) for key, line in self.open.items()}
        sharing = _grouped(tied, lambda line: frozenset(tied[line]))  # several lines may stand for one entry
        for line, legs in tied.items():
            if standing := [leg for leg in legs if not leg.void]:
                self._tied(line, standing, sum(sharer.own for sharer in sharing[frozenset(legs)]))
            elif legs:
                self.spoiled[line] = legs[0].entry

    def _tied_legs(self, ties: Iterable[Tie]) -> list[Leg]:
        return list(dict.fromkeys(leg for tie in ties for leg in self.book.named(tie)))

    def _tied(self, line: BankLine, legs: Sequence[Leg], together: int) -> None:
        if total(legs) != together:  # money that passes through has a leg each way, and the line is one of them
            passing = {leg.entry for leg in legs if not leg.member}
            legs = [leg for leg in legs if leg.entry not in passing or _same_way(leg, line)] or legs
        if not (gap := together - total(legs)):
            self.settle(Finding(Result.MATCHED, line, self._in_suspense(legs), legs))
        elif self.scope.shared and line.others is None:
            self.settle(Finding(Result.NETTED, line, _not_the_funds(gap), legs))
        else:
            self.settle(Finding(Result.DIFFERS, line, f"Its entries leave a gap of {format_amount(gap)}.", legs))

    def _in_suspense(self, legs: Sequence[Leg]) -> str:
        left = Suspense(self.book.ever).left_of(legs[0].entry)
        return f"{format_amount(left)} is in suspense, as item {legs[0].entry}." if left else ""

    def _by_ref(self, line: BankLine, party: Party) -> None:
        quoted = [leg for leg in self._on_its_day(line) if party.admits(leg.member) and _quotes(line, leg.ref)]
        if legs := next(making(line.own, quoted), None):
            self._match(line, legs, "By reference.")

    def _one_to_one(self, line: BankLine, party: Party) -> None:
        """Before any sums, which could take a leg that has a line of its own."""
        equal = [leg for leg in self._on_its_day(line) if leg.amount == line.own]
        own = [leg for leg in equal if leg.member in party.possible or (leg.arrival and leg.arrival.text == line.text)]
        if own:
            self._match(line, own[:1], _how(party))

    def _by_member(self, line: BankLine, party: Party) -> None:
        own = [leg for leg in self._on_its_day(line) if leg.member in party.possible]
        groups = (own, *_grouped(own, lambda leg: leg.member).values())
        if legs := next((legs for group in groups for legs in making(line.own, group)), None):
            self._match(line, legs, _how(party))

    def _by_amount(self, line: BankLine, party: Party) -> None:
        """Whoever the operator has given a line to, after reversing its first entry, is taken as right."""
        legs = [leg for leg in self._on_its_day(line) if party.admits(leg.member) or line in self.spoiled]
        if not (found := _adding_up(line, legs)):
            return
        others = (self.parties[other] for other in self.open.values() if other != line and other.day == line.day)
        claimed = {leg.member for leg in found} & {rival.sure for rival in others}
        if claimed and not party.possible:
            self._doubt(line, found, f"has this amount, but {min(claimed)} has another line that it may be")
        else:
            self._match(line, found, "By amount and date.")

    def _in_parts(self, line: BankLine, party: Party) -> None:
        """Several transfers that were typed as one payment."""
        for leg in [leg for leg in self._on_its_day(line) if leg.member in party.possible]:
            alike = [other for other in self.open.values() if (other.day, self.parties[other]) == (line.day, party)]
            if lines := next((lines for lines in making(leg.amount, alike) if line in lines), None):
                for part in lines:
                    self._match(part, [leg], f"One of {len(lines)} transfers.")
                return

    def _as_reversed(self, line: BankLine, party: Party) -> None:
        """The bank took money back, and the operator has reversed its entries already."""
        undone = [leg for leg in self._undone if party.admits(leg.member)]
        if line.reversal and (legs := _adding_up(line, undone)):
            self._match(line, legs, "Reversed in the book already.")

    def _with_margins(self, line: BankLine, party: Party) -> None:
        """On an account that margins pass through, a member's one line nets them with the funds (CCP § 9.6)."""
        if not (self.scope.shared and party.owners) or line.others is not None or line.reversal:
            return
        if legs := [leg for leg in self._on_its_day(line) if leg.member in party.possible]:
            self._match(line, legs, _not_the_funds(line.own - total(legs)), Result.NETTED)

    def _on_another_day(self, line: BankLine, party: Party) -> None:
        """A payout may reach the bank after the day of its decision. A payment's day decides whether it was late."""
        if not (legs := _adding_up(line, [leg for leg in self._around(line, FAR) if party.admits(leg.member)])):
            return
        if any(leg.at_bank is AtBank.ON_ITS_DAY for leg in legs):
            self._differs(line, legs, f"has this amount, but is dated {legs[0].day} (`match-line` accepts that)")
        else:
            self._match(line, legs, f"By amount; the book has it on {legs[0].day}.")

    def _unseen(self, line: BankLine) -> list[Leg]:
        """Entries near the line that the bank should have shown, and has not."""
        same_day = set(self._on_its_day(line))
        return [leg for leg in self._around(line) if leg in same_day or self.scope.covers(leg.day)]

    def _for_another_member(self, line: BankLine, party: Party) -> None:
        if legs := _adding_up(line, self._unseen(line)):
            self._differs(
                line, legs, f"has this amount, but for {legs[0].member}, not {' or '.join(sorted(party.possible))}"
            )

    def _as_a_likeness(self, line: BankLine, party: Party) -> None:
        """An unseen entry may be this line, mistyped."""
        quoted = [leg for leg in self._around(line) if party.admits(leg.member) and _quotes(line, leg.ref)]
        if legs := quoted or _of_the_party(self._unseen(line), line, party):
            self._doubt(line, legs, f"may be this money, but leaves a gap of {format_amount(line.own - total(legs))}")


def _is_taken(leg: Leg, names: set[str], book: BookSide) -> bool:
    """A ref names a whole entry, but where money passes through, the way out is still to be seen."""
    if leg.name in names:
        return True
    return str(leg.entry) in names and (leg.amount > 0 or all(sibling.amount < 0 for sibling in book.of(leg.entry)))


def _may_be(leg: Leg, line: BankLine, party: Party) -> bool:
    """Money of no member still has a source: an item in suspense has its account, and income is no member's."""
    if leg.arrival and leg.arrival.account and line.account:
        return leg.arrival.account == line.account
    return not (party.owners and leg.at_bank is AtBank.FROM_NO_MEMBER)


def _how(party: Party) -> str:
    return f"By {'account' if party.owners else 'title'}, amount and date."


def _same_way(leg: Leg, line: BankLine) -> bool:
    return (leg.amount > 0) == (line.own > 0)


def _adding_up(line: BankLine, legs: Sequence[Leg]) -> Sequence[Leg]:
    """One leg, or all those of an entry, of a member's day, or of a day, if they make up the line."""
    one_way = [leg for leg in legs if _same_way(leg, line)]
    groups = (
        *([leg] for leg in one_way),
        *_grouped(one_way, lambda leg: leg.entry).values(),
        *_grouped(legs, lambda leg: (leg.member, leg.day)).values(),
        *_grouped(one_way, lambda leg: leg.day).values(),
        *_grouped(legs, lambda leg: leg.day).values(),
    )
    return next((group for group in groups if total(group) == line.own), ())


def _of_the_party(legs: Sequence[Leg], line: BankLine, party: Party) -> list[Leg]:
    """The member's own legs, or else one that is within a hundredth of the line and could be its."""
    close = [leg for leg in legs if party.admits(leg.member) and 100 * abs(leg.amount - line.own) <= abs(line.own)]
    return [leg for leg in legs if leg.member in party.possible] or close[:1]


def _quotes(line: BankLine, ref: str | None) -> bool:
    if not ref or ref in line.references:
        return bool(ref)
    words = f" {line.wording.casefold().replace(';', ' ').replace(',', ' ')} "
    return len(ref) >= SHORTEST_REF and f" {ref.casefold()} " in words


def _not_the_funds(amount: int) -> str:
    return f"The other {format_amount(amount)} is taken to be margins; --margins checks that."


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> dict[Hashable, list[T]]:
    groups: dict[Hashable, list[T]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups
