"""What a rulebook must say, and the words in which both say it."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

WAIT_HOUR = "21:00"  # the run's own; neither text has it
# Neither text has these: beyond them a figure is questioned (rule 1.10).
TOLERANCES = {"price_tolerance": "20%", "rate_tolerance": "5%", "exposure_tolerance": "200%", "size_tolerance": "50%"}
# Nor these, which a house may set on each share of a fund's collateral (rule 3.8).
LIMITS = ("security_limit", "issuer_limit", "currency_limit", "member_limit")


class Method(StrEnum):
    """How a fund's contributions are sized."""

    STRESS = "stress"
    CASH_MARKET = "cash-market"
    FUTURES = "futures"


class SecurityKind(StrEnum):
    TREASURY = "treasury"
    EU_SOVEREIGN = "eu-sovereign"
    BOND = "bond"


class Layer(StrEnum):
    """A source of money in a default's waterfall (rule 5.2)."""

    MARGIN = "margin"
    DEFAULTER = "defaulter"
    OTHER_PARTS = "other-parts"
    CREDITS = "credits"
    DEDICATED_FIRST = "dedicated-first"
    SURVIVORS = "survivors"
    DEDICATED_SECOND = "dedicated-second"
    OWN_CAPITAL = "own-capital"
    ADDITIONAL = "additional"
    UNCOVERED = "uncovered"

    @property
    def is_defaulters(self) -> bool:
        return self in (Layer.MARGIN, Layer.DEFAULTER, Layer.OTHER_PARTS, Layer.CREDITS)

    @property
    def is_survivors(self) -> bool:
        """The other members bear it, each its share."""
        return self in (Layer.SURVIVORS, Layer.ADDITIONAL)

    @property
    def is_houses(self) -> bool:
        return self in (Layer.DEDICATED_FIRST, Layer.DEDICATED_SECOND, Layer.OWN_CAPITAL)


class Rulebook(NamedTuple):
    name: str
    title: str
    clauses: Mapping[str, str]  # the § on each topic, for messages
    # Parameters (rule 1.9)
    minimums: Mapping[Method, str]  # each sizing method, with its minimum contribution
    defaults: Mapping[str, str]  # each figure that the text prints
    left_open: frozenset[str]  # parameters for which it prints none
    ceilings: frozenset[str]  # only a resolution sets these above the printed figure, or at all if there is none
    # Requirements
    suspension_freezes: bool
    # Collateral
    pooled: bool  # one pool for a member's activity, across funds; else one for each contribution
    currencies: tuple[str, ...]
    eligible: tuple[SecurityKind, ...]
    haircut_field: str  # "haircut" is the part deducted, "kept" the part that counts
    first_in_cash: bool
    record_days_are_business_days: bool
    # Notices
    update_issues_notice: bool  # else the next morning's adjustment does
    late_fees: bool
    # Default
    layers: tuple[Layer, ...]
    reaches_other_parts: bool  # without being named in the loss
    surplus_is_exempt: bool  # a defaulter's surplus securities need not be sold
    cap_per_call: bool  # additional contributions: capped per call, and only under a liquidity agreement
    unequal_additional: bool
    substitution_within_requirement: bool
    replacement_follows_update: bool  # and is at most the shortfall
    hold_stops_everything: bool  # withdrawals and payouts, beside refunds
    # Reserve and leaving
    pays_out_whole_share: bool  # else only its income
    coupons_meet_calls: bool  # they are kept for their holder's replacement and additional contributions
    withholds_tax: bool
    exit_pays_reserve: bool

    @property
    def parameters(self) -> frozenset[str]:
        return self.left_open.union(self.defaults, LIMITS, ["minimum"])
