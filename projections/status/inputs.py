"""Parameters and market data that a decision will need (rules 1.9 and 3.3)."""

from collections.abc import Iterator

from domain.contribution import in_fund, pool_of, present, profile
from domain.fund import funds
from domain.kernel.errors import Refused
from domain.kernel.money import PLN
from domain.kernel.state import State
from domain.market import INDEX, Quote, quote
from domain.parameters import optional, parameter
from domain.sizing.feeds import POSITIONS, feed_days
from domain.sizing.risk import index_risk, override
from domain.valuation import valuations
from projections.status.duty import FILE, Agenda, Duty, Urgency, listed

# Those that the rulebooks leave to a resolution, and what cannot be done without each.
_NEEDED_FOR = {
    "window": "updates",
    "multiplier": "updates",
    "securities_cap": "counting securities",
    "withholding_tax": "payouts and coupons to non-residents",
    "statutory_interest": "late fees",
    "lombard_rate": "loans",
}


def parameters(agenda: Agenda) -> Iterator[Duty]:
    state = agenda.state
    for name, purpose in _NEEDED_FOR.items():
        lacking = [fund for fund in funds(state) if name in state.rulebook.parameters and _lacks(state, name, fund)]
        pressing = name in ("window", "multiplier") or (
            name == "securities_cap" and lacking and _has_securities(agenda)
        )
        for fund in [None] if len(lacking) == len(funds(state)) > 1 else lacking:
            what = f"{name} is not set{f' for {fund}' if fund else ''}, and is needed for {purpose}."
            yield agenda.duty(what, Urgency.TODAY if pressing else Urgency.SOON, "set-parameters", fund, [name])


def _lacks(state: State, name: str, fund: str) -> bool:
    if optional(state, name, fund) is not None:
        return False
    seats = [seat for seat, each in in_fund(state, fund).items() if not each.gone]
    unset = [seat for seat in seats if optional(state, name, *seat.scope) is None]
    if name == "withholding_tax":
        return any(not profile(state, seat.member).resident for seat in unset)
    return bool(unset) or not seats


def _has_securities(agenda: Agenda) -> bool:
    return any(valuations(agenda.state, pool) for pool in agenda.pools)


def market_data(agenda: Agenda) -> Iterator[Duty]:
    gaps: dict[str, dict[str, None]] = {}
    for fund in agenda.funds:
        for command, gap in (*_of_collateral(agenda.state, fund), *_of_trades(agenda.state, fund)):
            gaps.setdefault(command, {})[gap] = None
    for command, own in gaps.items():
        what = f"Missing or stale: {listed(list(own))} ({agenda.state.cite('valuation')})."
        yield agenda.duty(what, Urgency.TODAY, command, needs=[FILE])


def _of_collateral(state: State, fund: str) -> Iterator[tuple[str, str]]:
    for seat in present(state, fund):
        for each in valuations(state, pool_of(state, seat)):
            if each.gaps:
                yield from _of_quote(state, each.quote, int(parameter(state, "stale_after_days", *seat.scope)))
                if not each.haircut:
                    yield "set-haircuts", f"the haircut of {each.lot.asset}"


def _of_trades(state: State, fund: str) -> Iterator[tuple[str, str]]:
    if funds(state)[fund].method != "cash-market" or not present(state, fund):
        return
    most_days = int(parameter(state, "stale_after_days", fund))
    fed = feed_days(state, POSITIONS, fund, state.day).get(state.day)
    traded = sorted({position.isin for own in fed.figures.values() for position in own}) if fed else []
    for isin in traded:
        yield from _of_quote(state, quote(state, isin), most_days)
    if fed and all(override(state, isin) for isin in traded):
        return
    try:
        index_risk(state)
    except Refused:
        yield "set-index", "a year of WIG closes"
    else:
        if (close := state.latest(INDEX)) and (state.day - close.day).days > most_days:
            yield "set-index", f"the WIG close of {close.day}"


def _of_quote(state: State, quoted: Quote, most_days: int) -> Iterator[tuple[str, str]]:
    for command, name, row, needed in (
        ("set-prices", f"the price of {quoted.asset}", quoted.price, len(quoted.asset) > 3),
        ("set-rates", f"the {quoted.currency} rate", quoted.rate, quoted.currency != PLN),
    ):
        if needed and (not row or (state.day - row.day).days > most_days):
            yield command, f"{name} of {row.day}" if row else name
