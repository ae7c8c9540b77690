"""Dated parameters (rule 1.9). Each is kept as it was written, with the resolution behind it."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from domain.fund import funds
from domain.kernel.errors import Refused
from domain.kernel.history import BEGINNING, END, Dated, Series
from domain.kernel.money import Money, hundredths
from domain.kernel.state import State, remembered

UNSET = "none"  # ends a fixed contribution


class Setting(NamedTuple):
    """A parameter's value. An empty fund, member or activity means all."""

    name: str
    value: str
    fund: str = ""
    member: str = ""
    activity: str = ""
    until: date | None = None
    resolution: str | None = None


SETTINGS = Series("parameter", Setting, ahead=True)


@remembered
def in_force(state: State) -> dict[str, list[Dated[Setting]]]:
    """Each parameter's settings, the narrowest first: a member's, an activity's, a fund's, the book's."""
    latest = {
        (row.value.member, row.value.activity, row.value.fund, row.value.name): row
        for row in state.rows(SETTINGS)
        if state.day <= (row.value.until or END)
    }
    by_name: dict[str, list[Dated[Setting]]] = {}
    for scope in sorted(latest, key=lambda scope: [not part for part in scope]):
        by_name.setdefault(scope[-1], []).append(latest[scope])
    return by_name


def setting(state: State, name: str, fund: str, member: str = "", activity: str = "") -> Dated[Setting] | None:
    """The setting that applies. One that the rulebook prints has entry 0."""
    for row in in_force(state).get(name, ()):
        each = row.value
        if each.fund in ("", fund) and each.member in ("", member) and each.activity in ("", activity):
            return None if each.value == UNSET else row
    if name == "minimum":
        return _printed(name, state.rulebook.minimums[funds(state)[fund].method])
    return _printed(name, state.rulebook.defaults.get(name))


@lru_cache(maxsize=64)
def _printed(name: str, value: str | None) -> Dated[Setting] | None:
    return None if value is None else Dated(BEGINNING, 0, Setting(name, value))


def optional(state: State, name: str, fund: str, member: str = "", activity: str = "") -> str | None:
    row = setting(state, name, fund, member, activity)
    return row.value.value if row else None


def parameter(state: State, name: str, fund: str, member: str = "", activity: str = "") -> str:
    """A parameter that a decision cannot do without."""
    value = optional(state, name, fund, member, activity)
    if value is None:
        raise Refused(missing(state, name, fund))
    return value


def missing(state: State, name: str, fund: str) -> str:
    return (
        f"{name} is not set for {fund} on {state.day}; the rulebook leaves it to a resolution. "
        f"Set it with `set-parameters --{name.replace('_', '-')}`."
    )


@lru_cache(maxsize=1024)
def as_money(value: str) -> Money:
    return hundredths(Decimal(value))
