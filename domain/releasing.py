"""When a member may take anything out of the fund (rules 4.4, 4.5 and 5.8)."""

from collections.abc import Callable, Mapping, Sequence

from domain.collateral import HELD, Lot
from domain.contribution import DEFAULTED, Seat, contribution
from domain.cover import gaps
from domain.default import hold
from domain.kernel.draft import Draft
from domain.kernel.errors import Refused
from domain.kernel.history import Changes
from domain.kernel.state import State
from domain.valuation import require_no_gaps, valuations


def require_free_to_take(state: State, pool: Seat, seats: Sequence[Seat], held_back: bool) -> list[Seat]:
    """Those of the seats that are present. `held_back`: whether a default's hold stops this too."""
    staying = [seat for seat in seats if contribution(state, seat).present]
    if not staying and contribution(state, seats[0]).status == DEFAULTED:
        raise Refused(
            f"{pool.member} is in default, and gets nothing back ({state.cite('default')}). "
            "`close-default` comes first; then `settle-exit` or `reinstate`."
        )
    if not staying:
        raise Refused(f"{seats[0]} has left, and only `settle-exit` gives anything back ({state.cite('exit')}).")
    if held_back and (reason := hold(state, pool)):
        raise Refused(
            f"Nothing goes back to {pool} while {reason} ({state.cite('hold')}). "
            "`close-default` and the payment of those calls come first."
        )
    return staying


def without(state: State, quantities: Mapping[Lot, int]) -> State:
    """The state as it would be with these quantities gone."""
    changes, draft = Changes(), Draft(state.history)
    for lot, quantity in quantities.items():
        changes.add(HELD, lot, state.day, -quantity)
    draft.add(changes)
    return State(draft, state.rulebook, state.day)


def require_sound_prices(state: State, pool: Seat, still_allowed: Callable[[State], bool]) -> None:
    """Nothing leaves on the strength of a stale or missing price: it must be allowed without that holding too."""
    if not (found := gaps(state, pool)):
        return
    doubtful = {each.lot: each.holding.free for each in valuations(state, pool) if each.gaps}
    if not still_allowed(without(state, doubtful)):
        require_no_gaps(state, found)
