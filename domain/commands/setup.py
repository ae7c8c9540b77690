"""Opening funds, setting their parameters and calendars, and closing periods."""

from calendar import monthrange
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from domain.commands.base import Command, Effect, fund_field, require_term, resolution_field
from domain.commands.rows import CalendarRow
from domain.contribution import named_seats
from domain.events.base import Event
from domain.events.setup import CalendarAmended, FundOpened, ParametersSet, PeriodClosed
from domain.fund import closed_through, funds, named_fund
from domain.kernel.errors import BadInput, Refused
from domain.kernel.fields import declared, field, fields_of, plain
from domain.kernel.history import END
from domain.kernel.state import State
from domain.kernel.values import Kind
from domain.parameters import UNSET, Setting
from domain.rulebook import RULEBOOKS

_METHODS = tuple(method for rulebook in RULEBOOKS.values() for method in rulebook.minimums)
_OF_THE_FUND = ("window", "multiplier")  # no member has its own


def _percent(help: str, most: int | None = 100) -> str | None:
    value: str | None = field(Kind.PERCENT, help, None, least=0, most=most)
    return value


@declared
class WithParameters(Command):
    effect = Effect.PARAMETERS

    minimum: Decimal | None = field(Kind.MONEY, "The minimum contribution.", None, least=0)
    window: int | None = field(Kind.WHOLE, "Business days in the stress window.", None, least=1, most=2600)
    multiplier: Decimal | None = field(Kind.NUMBER, "Applied to the highest daily maximum.", None, least=1, most=100)
    securities_cap: str | None = _percent("The most of a requirement that securities may cover.")
    eur_cap: str | None = _percent("The most of a requirement that EUR may cover.")
    additional_cap: str | None = _percent("The cap on additional contributions, as a share of the key.", 10_000)
    threshold: str | None = _percent("A change up to this leaves a requirement as it was.")
    margin_factor: str | None = _percent("The share of the maintenance margin in the futures method.", 10_000)
    premium_balance: str | None = field(
        Kind.CHOICE, "How premiums count (rule 2.10).", None, choices=("net", "printed")
    )
    de_minimis: Decimal | None = field(Kind.MONEY, "Smaller amounts are neither called nor refunded.", None, least=0)
    fixed_contribution: Decimal | None = field(Kind.MONEY, "Replaces the algorithm's result.", None, least=0)
    liquidity_agreement: bool | None = field(Kind.FLAG, "Whether the agreement of 2010 § 18.1a is in force.", None)
    statutory_interest: str | None = _percent("The yearly rate of late fees.")
    lombard_rate: str | None = _percent("The yearly rate of loans.")
    withholding_tax: str | None = _percent("The tax on non-residents' income.")
    stale_after_days: int | None = field(Kind.WHOLE, "No decision uses an older price or rate.", None, least=0)

    def parameters(self) -> dict[str, str]:
        names = (name for name in fields_of(WithParameters) if name not in fields_of(Command))
        return {name: str(plain(value)).lower() for name in names if (value := getattr(self, name)) is not None}

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        idle = [name for name in self.parameters() if name not in after.rulebook.parameters]
        return [f"A {after.rulebook.name} book does not use {', '.join(idle)}."] if idle else []


@declared
class OpenFund(WithParameters):
    """Open a fund, or under kdpw-2010 one part of the Settlement Guarantee Fund."""

    fund: str = field(Kind.CODE, "The new fund's code.")
    name: str | None = field(Kind.TEXT, "Its full name.", None)
    method: str | None = field(Kind.CHOICE, "How its contributions are sized.", None, choices=_METHODS)

    def decide(self, state: State) -> Iterator[Event]:
        if self.fund in funds(state.at(END)):
            raise Refused(f"The fund {self.fund} is open already.", "fund")
        offered = list(state.rulebook.minimums)
        method = self.method or (offered[0] if len(offered) == 1 else None)
        if method is None or method not in offered:
            raise BadInput(f"method must be {' or '.join(offered)} in a {state.rulebook.name} book.", "method")
        yield FundOpened(state.day, self.fund, self.name or self.fund, method)
        if values := self.parameters():
            yield ParametersSet(state.day, tuple(Setting(name, value, self.fund) for name, value in values.items()))


@declared
class SetParameters(WithParameters):
    """Set parameters from a date, for the book, a fund, an activity or a member.

    The narrowest setting in force applies. When one with an end date runs out, the one before it applies again.
    """

    ahead = True

    fund: str | None = fund_field("The fund; all by default.")
    member: str | None = field(Kind.CODE, "The member; all by default.", None)
    activity: str | None = field(Kind.CODE, "The type of activity (kdpw-2010); all by default.", None)
    until: date | None = field(Kind.DATE, "The last day on which they apply.", None)
    resolution: str | None = resolution_field()
    unfix: bool = field(Kind.FLAG, "End a fixed contribution, and go back to the algorithm.", False)

    def decide(self, state: State) -> Iterator[Event]:
        values = self.parameters() | ({"fixed_contribution": UNSET} if self.unfix else {})
        if not values:
            raise BadInput("No parameter is given. `fundbook set-parameters --help` lists them.")
        if self.fund:
            named_fund(state.at(END), self.fund)
        if self.member:
            named_seats(state.at(END), self.member, self.fund, self.activity)
        if (self.member or self.activity) and (shared := [name for name in _OF_THE_FUND if name in values]):
            raise BadInput(f"{shared[0]} sizes the whole fund, and cannot be set for some members.", shared[0])
        self._check_term(state)
        scope = self.fund or "", self.member or "", self.activity or "", self.until, self.resolution
        yield ParametersSet(state.day, tuple(Setting(name, value, *scope) for name, value in values.items()))

    def _check_term(self, state: State) -> None:
        require_term(state, self.until)
        months = state.rulebook.resolution_months
        if months and self.until and self.until > (limit := _months_after(state.day, months)) and not self.note:
            raise Refused(
                f"A change that runs past {limit}, over one month, needs the Supervisory Board's consent "
                f"({state.cite('resolution')}–3). State it in --note.",
                "note",
            )


def _months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


@declared
class SetCalendar(Command):
    """Close or open days, against the Polish public holidays. A file lists days that are closed."""

    effect = Effect.PARAMETERS
    ahead = True

    fund: str | None = fund_field("The fund; all by default.")
    closed: tuple[date, ...] = field(Kind.DATE, "Days without clearing.", (), many=True)
    open: tuple[date, ...] = field(Kind.DATE, "Days with clearing.", (), many=True)
    rows: tuple[CalendarRow, ...] = field(Kind.ROWS, "More days, as a table.", (), row=CalendarRow)

    def decide(self, state: State) -> Iterator[Event]:
        closed = {*self.closed, *(row.date for row in self.rows if not row.open)}
        opened = {*self.open, *(row.date for row in self.rows if row.open)}
        if not closed and not opened:
            raise BadInput("No day is given: use closed, open, or a file.", "closed")
        if both := closed & opened:
            raise BadInput(f"{min(both)} is given as both closed and open.", "open")
        fund = named_fund(state.at(END), self.fund) if self.fund else ""
        yield CalendarAmended(state.day, fund, tuple(sorted(closed)), tuple(sorted(opened)))

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        if min([*self.closed, *self.open, *(row.date for row in self.rows)]) < after.day:
            yield f"It applies to decisions dated from {after.day}; for earlier ones, give an earlier --on."


@declared
class ClosePeriod(Command):
    """Close the book through a day, for good. Nothing can then be dated into it; corrections fall on the next."""

    effect = Effect.PARAMETERS
    undo = "A closed period stays closed."

    through: date = field(Kind.DATE, "The last day of the period.")

    def decide(self, state: State) -> Iterator[Event]:
        if self.through >= state.day:
            raise Refused(
                f"A period can be closed only once it is over: {self.through} is not before {state.day}.", "through"
            )
        if (closed := closed_through(state)) and self.through <= closed:
            raise Refused(f"The book is closed through {closed} already.", "through")
        yield PeriodClosed(state.day, self.through)
