"""What is due from a contribution, and what covers it (rule 3.7)."""

from domain.collateral import BASES
from domain.contribution import Seat
from domain.cover import Cover, cover
from domain.kernel.state import State
from projections.explain import cash
from projections.explain.counted import counted
from projections.explain.inputs import parameter
from projections.explain.node import How, Node, amount, remark
from projections.explain.required import explain_required, status

DE_MINIMIS = "2010 § 10.4"


def explain_collateral(state: State, seat: Seat) -> Node:
    each = cover(state, seat)
    terms = *counted(state, each), cash.really_there(state, each)
    return amount("collateral, as counted", each.resources, How.SUM, *terms, clause=state.cite("eligible"))


def explain_due(state: State, seat: Seat) -> Node:
    each, clause = cover(state, seat), state.cite("adjustment")
    if not each.contribution.present:
        return amount("due", each.due).noting(status(state, seat))
    covered = counted(state, each)
    needed = amount(
        "PLN needed", each.needed, How.DIFFERENCE if covered else How.SAME, explain_required(state, seat), *covered
    )
    terms = needed, cash.held(state, each), *_base(state, each)
    if 0 < each.shortfall != each.due:
        shortfall = amount("short", each.shortfall, How.DIFFERENCE, *terms, clause=clause)
        least = parameter(state, "de_minimis", seat.scope, DE_MINIMIS)
        return amount("due", each.due, How.WAIVED, shortfall, least, clause=DE_MINIMIS)
    due = amount("due", each.due, How.DIFFERENCE, *terms, floored=True, clause=clause)
    stands = remark("even a small amount is due while the contribution is below the minimum", DE_MINIMIS)
    return due.noting(stands) if each.below_minimum else due


def _base(state: State, each: Cover) -> list[Node]:
    if not each.base or not (row := state.latest(BASES, each.seat)):
        return []
    label = f"added to what is held, by resolution {row.value.resolution}"
    return [amount(label, each.base, clause=state.cite("base"), entry=row.entry)]
