"""What all commands share. A command is declared once: its fields, its help, and its decision."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any, ClassVar

from domain.commands import command_class
from domain.contribution import MAIN, Seat
from domain.events.base import Event
from domain.guards import NEVER_NEGATIVE, require_no_overdraft
from domain.kernel.errors import BadInput
from domain.kernel.fields import REQUIRED, build, declared, field, plain
from domain.kernel.history import Changes
from domain.kernel.money import CURRENCIES, PLN, Money, figure, hundredths
from domain.kernel.state import State
from domain.kernel.values import Kind


class Effect(Enum):
    """What a command changes."""

    MONEY = "money"
    PARAMETERS = "parameters"
    DATA = "data"


class Undo(Enum):
    """When `reverse` takes it (rule 1.8)."""

    ALWAYS = "always"
    BEFORE_SPENDING = "until a payout, a default step, an exit or a takeover rests on it"
    BEFORE_DECISION = "until a later decision rests on it"
    LATEST_STEP = "while it is the default's latest step"


@declared
class Command:
    do: ClassVar[str]
    effect: ClassVar[Effect] = Effect.MONEY
    ahead: ClassVar[bool] = False  # may be dated after today
    undo: ClassVar[Undo | str] = "Record the right one in its place."  # or how a mistake is put right instead

    on: date | None = field(Kind.DATE, "The value date; on the command line, today by default.", None)
    by: str | None = field(Kind.TEXT, "Who records it; the login name by default.", None)
    note: str | None = field(Kind.TEXT, "A remark for the log.", None)
    ref: str | None = field(Kind.TEXT, "Your own reference. The same ref is never recorded twice.", None)

    def __init_subclass__(cls) -> None:
        cls.do = re.sub("(?<=.)(?=[A-Z])", "-", cls.__name__).lower()

    def decide(self, state: State) -> Iterable[Event]:
        """The events that carry the command out. The rules live here, and may refuse."""
        raise NotImplementedError

    def guard(self, state: State, changes: Changes) -> None:
        require_no_overdraft(state, changes, NEVER_NEGATIVE)

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        """What the operator should know now. Remarks are not stored."""
        return ()

    def last_day(self, on: date) -> date:
        """The latest day that it would record anything for."""
        return on

    def as_stored(self) -> "Command":
        return self

    def as_json(self) -> dict[str, Any]:
        return {"do": self.do, **plain(self)}


def parse(given: Mapping[str, Any]) -> Command:
    """A command from its JSON form."""
    fields = dict(given)
    if not isinstance(name := fields.pop("do", None), str):
        raise BadInput('do is missing: name the command, as in {"do": "pay", ...}.', "do")
    return build(command_class(name), fields)


def member_field(help: str = "The member's code.") -> Any:
    return field(Kind.CODE, help)


def fund_field(help: str = "The fund; optional if there is no choice.") -> Any:
    return field(Kind.CODE, help, None)


def activity_field() -> Any:
    return field(Kind.CODE, "The member's type of activity (kdpw-2010).", MAIN)


def amount_field(help: str, default: Any = REQUIRED) -> Any:
    return field(Kind.MONEY, help, default, positive=True)


def currency_field() -> Any:
    return field(Kind.CURRENCY, "The currency.", PLN, choices=CURRENCIES)


def at_field() -> Any:
    return field(Kind.TIME, "The Warsaw time. Without one, it is in time.", None)


def deadline_field(help: str = "Another deadline than the usual one.") -> Any:
    return field(Kind.MOMENT, help, None)


def resolution_field(default: Any = None) -> Any:
    return field(Kind.TEXT, "The Board's resolution.", default)


def require_term(state: State, until: date | None) -> None:
    if until and until < state.day:
        raise BadInput(f"until {until} is before the first day, {state.day}.", "until")


def grosze(amount: Decimal | None) -> Money:
    return hundredths(amount) if amount else 0


def what_is_due(after: State, pool: Seat) -> Iterable[str]:
    from domain.cover import covers

    parts = covers(after, pool).values()
    due, refundable = sum(each.due for each in parts), sum(each.refundable for each in parts)
    if to_raise := sum(each.pln.to_raise for each in parts):
        yield f"{figure(to_raise)} PLN is to raise."
    free = f"; {figure(refundable)} PLN is refundable" if refundable else ""
    yield f"{figure(due)} PLN is still due." if due else f"Nothing is due{free}."
