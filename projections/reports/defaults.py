"""Defaults, and who bore what."""

from collections.abc import Iterator

from domain import default as aggregate
from domain.contribution import heir
from domain.default import (
    ADDITIONAL,
    CAPACITIES,
    LOSSES,
    OWED,
    RECOVERED,
    SURVIVORS,
    UNCOVERED,
    WAITING,
    Default,
    borne,
    claim,
)
from domain.kernel.fields import Field
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.kernel.values import Kind
from projections.reports.base import FUND, Query, report
from projections.tables import Cell, Column, Row, Shown, money

DEFAULTER = Column("defaulter", "The member in default.")
DECLARED = Column("declared", "The day of the declaration.", Cell.DATE)


def layer_rows(state: State, default: Default, fund: str) -> Iterator[Row]:
    """Every layer, used or not; for survivors and additional contributions, every member."""
    capacities = state.value(CAPACITIES, (*default.case, fund)) or ()
    for layer in state.rulebook.layers:
        shared = layer in (SURVIVORS, ADDITIONAL)
        used: dict[str | None, Money] = {} if shared else {None: 0}
        available: dict[str | None, Money] = {}
        for seat, amount in borne(state, default.case, fund, layer).items():
            member = seat.member if shared else None
            used[member] = used.get(member, 0) + amount
        for _, seat, amount in (each for each in capacities if each.layer == layer):
            member = heir(state, seat).member if shared else None
            available[member] = available.get(member, 0) + amount
        waiting = state.balance(WAITING, (*default.case, fund)) if layer == UNCOVERED else 0
        for member in sorted(used.keys() | available.keys(), key=str):
            yield {
                "defaulter": default.case.defaulter,
                "declared": default.declared,
                "fund": fund,
                "layer": layer,
                "member": member,
                "available": available.get(member),
                "amount": used.get(member, 0) + waiting,
                "note": "waits for the sale of the defaulter's collateral, or for `cover-loss`" if waiting else None,
            }


@report(
    DEFAULTER,
    DECLARED._replace(shown=Shown.NEVER),
    FUND,
    Column("layer", "The layer, in the order of the waterfall."),
    Column("member", "For survivors and additional contributions, the member."),
    money(
        "available", "What it could bear in all, when the last loss came; none where there is no limit.", total=False
    ),
    money("amount", "What it bore."),
    Column("note", "What is still to happen.", shown=Shown.IF_USED),
    options=(Field("all", Kind.FLAG, "Also the layers that bore nothing.", False),),
)
def waterfall(query: Query) -> Iterator[Row]:
    """What each layer bore of each default's losses, beside what it had."""
    for default in aggregate.defaults(query.state):
        for fund in filter(query.selects, default.declaration.funds):
            for row in layer_rows(query.state, default, fund):
                if (row["amount"] or query.options["all"]) and query.member in (None, row["defaulter"], row["member"]):
                    yield row


@report(
    DEFAULTER,
    FUND,
    DECLARED,
    Column("status", "open or closed."),
    money("losses", "All losses so far."),
    money("own", "What the defaulter's own layers bore."),
    money("recovered", "Recovered against the claim."),
    money("written_off", "Written off.", Shown.IF_USED),
    money("claim", "What the fund still claims."),
    money("owed", "Recovered beyond all claims, and owed to the defaulter.", Shown.IF_USED, total=False),
)
def defaults(query: Query) -> Iterator[Row]:
    """Each default, and the fund's claim on the defaulter."""
    state = query.state
    for default in aggregate.defaults(state):
        case = default.case
        for fund in default.declaration.funds:
            if query.selects(fund, case.defaulter):
                written_off = state.balance(RECOVERED, (*case, fund, "written-off"))
                yield {
                    "defaulter": case.defaulter,
                    "fund": fund,
                    "declared": default.declared,
                    "status": "open" if default.is_open else "closed",
                    "losses": state.balance(LOSSES, (*case, fund)),
                    "own": sum(state.total(aggregate.BORNE, *case, fund, layer) for layer in aggregate.OWN_LAYERS),
                    "recovered": state.total(RECOVERED, *case, fund) - written_off,
                    "written_off": written_off,
                    "claim": claim(state, case, fund),
                    "owed": state.balance(OWED, (case.defaulter,)),
                }
