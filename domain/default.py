"""The `Default` aggregate: what was frozen at the declaration, and who has borne what since (section 5)."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.additional import open_levies
from domain.calls import REPLACEMENT, open_calls
from domain.collateral import Lot
from domain.contribution import Seat, contributions, heir, named_seats, parts_of, pool_of, present
from domain.fund import named_fund
from domain.kernel.errors import BadInput, Refused
from domain.kernel.history import Balance, Dated, Key, Series
from domain.kernel.money import Money
from domain.kernel.state import State, remembered

MARGIN, DEFAULTER, OTHER_PARTS, CREDITS = "margin", "defaulter", "other-parts", "credits"
SURVIVORS, ADDITIONAL, UNCOVERED = "survivors", "additional", "uncovered"
OWN_LAYERS = (MARGIN, DEFAULTER, OTHER_PARTS, CREDITS)  # what the defaulter itself pays
NOBODY = Seat("", "", "")


class Case(NamedTuple):
    """A default's id: the defaulter, and the entry that declared it."""

    defaulter: str
    number: str


class Frozen(NamedTuple):
    """One fund as it stood at the declaration (rule 5.1)."""

    key: tuple[tuple[Seat, Money], ...]
    first: Money
    second: Money


class Spared(NamedTuple):
    """A pool's securities just before the declaration, and how much of their value was surplus (2010 § 3.3)."""

    pool: Seat
    surplus: Money
    lots: tuple[tuple[Lot, int, Money], ...]  # each with its quantity and value


class Declaration(NamedTuple):
    funds: dict[str, Frozen]
    own: tuple[tuple[Seat, Money, str], ...]  # the defaulter's contributions, with requirement and status
    spared: tuple[Spared, ...]


class Step(NamedTuple):
    kind: str  # declaration, loss, closing, sale, recovery, or what another default did to this one
    fund: str = ""
    charged: bool = False  # it charged survivors


class Capacity(NamedTuple):
    """What a layer, or one contribution in it, could bear in all when the last loss came."""

    layer: str
    seat: Seat
    amount: Money


DECLARATIONS = Series("default", Declaration)  # by case
STEPS = Series("default-step", Step)  # by case
CAPACITIES = Series("capacity", tuple[Capacity, ...])  # by case and fund
SUBSTITUTION_LIMITS = Series("substitution-limit", str)  # by fund
LOSSES = Balance("loss")  # by case and fund
WAITING = Balance("loss-waiting")  # by case and fund: a first loss that waits for the defaulter's collateral to be sold
STATED = Balance("stated")  # by case, fund and layer: margin and credits
BORNE = Balance("borne")  # by case, fund, layer and seat
RECOVERED = Balance("recovered")  # by case, fund, and whom it reached
OWED = Balance("owed-to-defaulter")  # by member
USED = Balance("used")  # by seat and case, while the default is open
TAKEN = Balance("taken")  # by a defaulter's or leaver's seat, and case: what it gave of a shared pool's PLN


class Default(NamedTuple):
    case: Case
    declared: date
    declaration: Declaration
    steps: tuple[Dated[Step], ...]

    @property
    def is_open(self) -> bool:
        """A loss after the closing reopens it (rule 5.2)."""
        kinds = [step.value.kind for step in self.steps if step.value.kind in ("loss", "closing")]
        return kinds[-1:] != ["closing"]

    def last_charge(self, fund: str) -> Dated[Step] | None:
        return next((step for step in reversed(self.steps) if step.value.charged and step.value.fund == fund), None)


def case_of(key: Key) -> Case:
    return Case(key[0], key[1])


@remembered
def defaults(state: State) -> list[Default]:
    """In the order of their declarations."""
    found = sorted(state.each(DECLARATIONS).items(), key=lambda pair: pair[1][:2])
    return [Default(case_of(key), row.day, row.value, tuple(state.rows(STEPS, key))) for key, row in found]


def open_defaults(state: State, fund: str) -> list[Default]:
    return [each for each in defaults(state) if each.is_open and fund in each.declaration.funds]


def last_default(state: State, member: str) -> Default | None:
    return next((each for each in reversed(defaults(state)) if each.case.defaulter == member), None)


def named_default(state: State, member: str) -> Default:
    named_seats(state, member)
    if found := last_default(state, member):
        return found
    raise Refused(
        f"{member} has not been declared in default by {state.day} ({state.cite('default')}). "
        f"Run `declare-default --member {member}` first.",
        "member",
    )


def defaulted_fund(state: State, default: Default, fund: str | None) -> str:
    """The fund that a step of a default names, or the only one that it can mean."""
    own = list(default.declaration.funds)
    if fund is None and len(own) > 1:
        raise BadInput(f"fund is missing: {default.case.defaulter} defaulted in {', '.join(own)}.", "fund")
    if (fund := named_fund(state, fund or own[0])) not in own:
        raise Refused(f"{default.case.defaulter} defaulted in {', '.join(own)}, and not in {fund}.", "fund")
    return fund


def _by_heir(state: State, amounts: Iterable[tuple[Seat, Money]]) -> dict[Seat, Money]:
    """An acquirer stands in for those it took over."""
    found: dict[Seat, Money] = {}
    for seat, amount in amounts:
        seat = heir(state, seat)
        found[seat] = found.get(seat, 0) + amount
    return found


def borne(state: State, case: Case, fund: str, layer: str) -> dict[Seat, Money]:
    """What a layer has borne, by contribution."""
    bore = state.balances(BORNE, *case, fund, layer)
    return _by_heir(state, ((Seat(*key[4:]), amount) for key, amount in bore.items()))


def key_of(state: State, default: Default, fund: str) -> dict[Seat, Money]:
    """The frozen requirements by which others are charged and recoveries are shared."""
    key = _by_heir(state, default.declaration.funds[fund].key)
    return {seat: amount for seat, amount in sorted(key.items()) if seat in contributions(state, seat.member)}


def liabilities(state: State, seat: Seat) -> list[Default]:
    """The open defaults in which a contribution can still be charged (rule 8.1)."""
    return [each for each in open_defaults(state, seat.fund) if seat in key_of(state, each, seat.fund)]


def claim(state: State, case: Case, fund: str) -> Money:
    """What the layers below the defaulter's bore, less what has been recovered (rule 5.9)."""
    bore = sum(amount for key, amount in state.balances(BORNE, *case, fund).items() if key[3] not in OWN_LAYERS)
    return bore - state.total(RECOVERED, *case, fund)


@remembered
def fund_hold(state: State, fund: str) -> str | None:
    """Why the fund makes no refund, if it makes none (rule 5.8)."""
    charged = [each for each in defaults(state) if each.last_charge(fund)]
    if not charged:
        return None
    if unclosed := [each.case.defaulter for each in charged if each.is_open]:
        return f"the default of {', '.join(unclosed)} has charged {fund} and is not closed"
    calls = (each.call for seat in present(state, fund) for each in open_calls(state, pool_of(state, seat)))
    owing = any(levy.fund == fund for levy in open_levies(state)) or any(
        call.kind == REPLACEMENT and fund in call.funds for call in calls
    )
    return f"replacement or additional calls of {fund} are open" if owing else None


def hold(state: State, pool: Seat) -> str | None:
    """A hold on one part holds the whole pool."""
    if not defaults(state):
        return None
    reasons = (fund_hold(state, seat.fund) for seat, each in parts_of(state, pool).items() if not each.gone)
    return next(filter(None, reasons), None)
