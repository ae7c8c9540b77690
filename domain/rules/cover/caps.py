"""How much of a requirement securities and EUR may cover (rules 3.5 and 3.6; CCP § 4.2–3, 2010 § 5.2–4).

The last sentence of CCP § 4.3, on bonds near their record date, is `stops_counting` in `valuation.py`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from domain.aggregates.ids import ContributionId, PoolId
from domain.aggregates.parameters import Parameters
from domain.kernel.assets import EUR
from domain.kernel.money import Money, cap, split, split_within
from domain.kernel.state import State
from domain.rules.cover.pooled_cash import sharing
from domain.rules.cover.valuation import Valuation


class Counted(NamedTuple):
    """What securities and EUR cover of one requirement."""

    securities_limit: Money = 0
    earmarked: Money = 0  # the part of `securities` that was deposited for this contribution alone
    securities: Money = 0
    eur_limit: Money = 0
    eur: Money = 0
    surplus: Money = 0
    gap: str | None = None


_NOTHING = Counted()


def count_alone(state: State, seat: ContributionId, required: Money, *, valued: Sequence[Valuation]) -> Counted:
    """Securities count first (CCP § 4.2), up to 90% of the requirement; then EUR, up to 100% of it (CCP § 4.3).

    The two ratios are the parameters `securities_cap` and `eur_cap`, since the Board may lower them for a set period.
    """
    if not valued:
        return _NOTHING
    parameters = Parameters.of(state, seat)
    securities_value = sum(holding.value for holding in valued if holding.is_security)
    securities_limit = cap(required, parameters["securities_cap"])
    securities = min(securities_value, securities_limit)

    eur_value = sum(holding.value for holding in valued if holding.lot.asset == EUR)
    eur_limit = min(cap(required, parameters["eur_cap"]), required - securities)  # only what is still uncovered
    eur = min(eur_value, eur_limit)
    return Counted(
        securities_limit=securities_limit,
        securities=securities,
        eur_limit=eur_limit,
        eur=eur,
        surplus=securities_value - securities + eur_value - eur,
    )


def count_pooled(
    state: State, pool: PoolId, required: Mapping[ContributionId, Money], *, valued: Sequence[Valuation]
) -> dict[ContributionId, Counted]:
    """Earmarked securities count first (2010 § 5.3); the others by the room left under each part's cap (§ 5.2, 5.4)."""
    if not (valued := [holding for holding in valued if holding.counting]):
        return dict.fromkeys(required, _NOTHING)
    caps = {seat: Parameters.of(state, seat).get("securities_cap") for seat in required}
    uncapped = (seat for seat in required if required[seat] and not caps[seat])
    unset = {seat: f"securities_cap is not set for {seat.fund} (`set-parameters`)" for seat in uncapped}
    limits = {seat: cap(required[seat], caps[seat] or "0%") for seat in required}
    tied = {seat: sum(holding.value for holding in valued if holding.lot.earmark == seat.fund) for seat in required}
    earmarked = {seat: min(tied[seat], limits[seat]) for seat in required}
    room = {seat: limits[seat] - earmarked[seat] for seat in required}
    free = sum(holding.value for holding in valued if not holding.lot.earmark)
    shared = split_within(free, room, room)
    surplus = split(free - sum(shared.values()), {seat: required[seat] for seat in sharing(state, pool)})
    return {
        seat: Counted(
            securities_limit=limits[seat],
            earmarked=earmarked[seat],
            securities=earmarked[seat] + shared[seat],
            surplus=tied[seat] - earmarked[seat] + surplus.get(seat, 0),
            gap=unset.get(seat),
        )
        for seat in required
    }
