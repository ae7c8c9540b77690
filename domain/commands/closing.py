"""Closing a default, and calling the replacements (rule 5.7)."""

from collections.abc import Iterator, Sequence

from domain.calendar import calendar, deadline
from domain.calling import new_call
from domain.calls import REPLACEMENT
from domain.collateral import lot, pln
from domain.commands.base import (
    Command,
    Undo,
    deadline_field,
    member_field,
)
from domain.contribution import (
    DEFAULTED,
    Seat,
    contribution,
    contributions,
    in_fund,
    pool_of,
)
from domain.cover import cover, require_valued
from domain.default import (
    USED,
    WAITING,
    Default,
    named_default,
)
from domain.events.base import Event
from domain.events.default import DefaultClosed
from domain.events.notices import ReplacementCalled
from domain.events.reserve import ReserveApplied
from domain.fund import SIZES, require_in_order
from domain.kernel.errors import Refused
from domain.kernel.fields import declared
from domain.kernel.money import Money, figure
from domain.kernel.state import State
from domain.raising import TO_RAISE
from domain.reserve import reserve_share


@declared
class CloseDefault(Command):
    """Close a default, and call the survivors' replacement contributions. Their reserve shares pay first."""

    undo = Undo.LATEST_STEP

    member: str = member_field("The defaulter.")
    deadline: str | None = deadline_field("The deadline of the replacements; the next business day by default.")

    def decide(self, state: State) -> Iterator[Event]:
        default = named_default(state, self.member)
        funds = tuple(default.declaration.funds)
        require_in_order(state, funds)
        pools = list(dict.fromkeys(pool_of(state, seat) for fund in funds for seat in in_fund(state, fund)))
        if reasons := list(_not_yet(state, default, pools)):
            raise Refused(
                f"The default of {self.member} cannot be closed ({state.cite('replacement')}): {'; '.join(reasons)}."
            )
        used = {Seat(*key[:3]): amount for key, amount in state.balances(USED).items() if key[3:] == default.case}
        raised = tuple(pool for pool in pools if state.value(TO_RAISE, pool))
        yield DefaultClosed(state.day, default.case, funds, tuple(used.items()), raised)
        yield from self._replacements(
            state, {seat: amount for seat, amount in used.items() if contribution(state, seat).present}
        )

    def _replacements(self, state: State, used: dict[Seat, Money]) -> Iterator[Event]:
        if state.rulebook.replacement_follows_update:  # what was used or its shortfall, whichever is less
            require_valued(state, used)
            used = {seat: max(min(amount, cover(state, seat).shortfall + amount), 0) for seat, amount in used.items()}
        called: dict[Seat, dict[str, Money]] = {}
        for seat, amount in used.items():
            pool, share = pool_of(state, seat), reserve_share(state, seat).take(amount)
            if share.total:
                yield ReserveApplied(state.day, seat, lot(pool), share)
            if amount > share.total:
                called.setdefault(pool, {})[seat.fund] = amount - share.total
        for pool, parts in called.items():
            due = deadline(state, calendar(state, min(parts)).shift(state.day, 1), self.deadline)
            yield ReplacementCalled(
                state.day, pool, new_call(state, pool, REPLACEMENT, parts, sum(parts.values()), due)
            )


def _not_yet(state: State, default: Default, pools: Sequence[Seat]) -> Iterator[str]:
    """Rule 5.7: what stands in the way of a closing."""
    if not default.is_open:
        yield "it is closed already"
        return
    for key, amount in state.balances(WAITING, *default.case).items():
        yield f"{figure(amount)} PLN of loss in {key[-1]} is not covered; `sell` and `cover-loss` come first"
    for pool in pools:
        if (deficit := -pln(state, pool)) > 0:
            defaulted = any(each.status == DEFAULTED for each in contributions(state, pool.member).values())
            step = f"`cover-loss --member {pool.member} --amount 0`" if defaulted else "`sell`, `substitute` or `pay`"
            yield f"{pool} has {figure(deficit)} PLN to raise; {step} comes first"
    for fund in default.declaration.funds if state.rulebook.replacement_follows_update else ():
        charge, update = default.last_charge(fund), state.latest(SIZES, (fund,))
        if charge and not (update and update[:2] > charge[:2]):
            yield f"{fund} has not been updated since it charged survivors on {charge.day}; `update` comes first"
