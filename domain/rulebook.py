"""A rulebook is a value, chosen once for a book. Everything in which the two differ is here."""

from collections.abc import Mapping
from typing import NamedTuple


class Rulebook(NamedTuple):
    name: str
    title: str
    # Requirements
    minimums: Mapping[str, str]  # each sizing method, with its minimum contribution
    defaults: Mapping[str, str]  # parameters that the rulebook prints
    parameters: frozenset[str]  # parameters that it uses
    resolution_months: int | None  # a longer resolution needs the Supervisory Board's consent
    suspension_freezes: bool
    # Collateral
    pooled: bool  # one pool for a member's activity, across funds; else one for each contribution
    currencies: tuple[str, ...]
    eligible: tuple[str, ...]
    haircut_field: str  # "haircut" is the part deducted, "kept" the part that counts
    first_in_cash: bool
    deposit_cutoff: str
    record_lead: int  # days before the record date from which a bond stops counting
    record_lead_in_business_days: bool
    withdrawal_cutoff: str
    withdrawal_hour: str
    # Notices
    notice_by: str  # the command that values the collateral and issues the notice
    notice_hour: str
    due_hour: str
    late_fees: bool
    # Default
    layers: tuple[str, ...]
    reaches_other_parts: bool  # without being named in the loss
    surplus_is_spared: bool
    cap_per_call: bool  # additional contributions: capped per call, and only under a liquidity agreement
    unequal_additional: bool
    substitution_minutes: int | None
    substitution_within_requirement: bool
    replacement_follows_update: bool  # and is at most the shortfall
    hold_stops_everything: bool  # withdrawals and payouts, beside refunds
    # Reserve and leaving
    paid_out: tuple[str, ...]  # the parts of a reserve share that a payout takes
    withholds_tax: bool
    exit_pays_reserve: bool
    deferred_income_share: str | None
    report_months: int
    own_commands: frozenset[str]  # those that the other rulebook lacks
    clauses: Mapping[str, str]


_CLAUSES = {
    "activity": ("CCP § 3b", "2010 § 4.4"),
    "eligible": ("CCP § 4.1", "2010 § 5.1"),
    "caps": ("CCP § 4.3", "2010 § 5.4"),
    "haircut": ("CCP § 4.4", "2010 § 5.5"),
    "valuation": ("CCP § 4.7–8", "2010 § 5.6"),
    "first": ("CCP § 6.1", "2010 § 4.1"),
    "update": ("CCP § 7.1", "2010 § 6.1"),
    "minimum": ("CCP § 8.2", "2010 § 8.1a"),
    "resolution": ("CCP § 8.2", "2010 § 8.2"),
    "adjustment": ("CCP § 9.1", "2010 § 9.1"),
    "base": ("CCP § 9.2", "2010 § 9.1"),
    "refund": ("CCP § 9.5", "2010 § 9.4"),
    "notice": ("CCP § 10.2", "2010 § 10.3"),
    "deadline": ("CCP § 11.1", "2010 § 9.7"),
    "late-deposit": ("CCP § 11.2", "2010 § 9.7"),
    "hold": ("CCP § 11.3", "2010 § 9.6"),
    "withdrawal": ("CCP § 12.2", "2010 § 11.2"),
    "pending": ("CCP § 12.3", "2010 § 11.3"),
    "maturing": ("CCP § 13", "2010 § 11a"),
    "surplus": ("CCP § 14.4", "2010 § 3.3"),
    "redemption": ("CCP § 14.2", "2010 § 12.3"),
    "income": ("CCP § 15.1", "2010 § 13.1"),
    "payout": ("CCP § 16.1", "2010 § 14"),
    "coupon": ("CCP § 16.2", "2010 § 12.2"),
    "reserve-applied": ("CCP § 16.4", "2010 § 14"),
    "use": ("CCP § 3.1", "2010 § 3.1"),
    "default": ("CCP § 17", "2010 § 16"),
    "survivors": ("CCP § 17.1, 19.1", "2010 § 3.3, 15.1"),
    "substitution": ("CCP § 18", "2010 § 14b"),
    "sale": ("CCP § 19.2", "2010 § 14a, 15.1"),
    "replacement": ("CCP § 20", "2010 § 15.2"),
    "recovery": ("CCP § 15.2, 20.4", "2010 § 13.3, 16.3"),
    "additional": ("CCP § 21", "2010 § 18"),
    "exit": ("CCP § 22", "2010 § 19"),
    "exit-deadline": ("CCP § 23.1", "2010 § 20.1"),
    "takeover": ("CCP § 27–28", "2010 § 25–26"),
    "report": ("CCP § 30", "2010 § 28"),
}
_SHARED = frozenset({"minimum", "securities_cap", "additional_cap", "fixed_contribution", "stale_after_days"})

CCP = Rulebook(
    name="kdpw-ccp",
    title="KDPW_CCP's Rules of the Clearing Guarantee Fund",
    minimums={"stress": "500000.00"},  # § 8.2
    defaults={"securities_cap": "90%", "eur_cap": "100%", "additional_cap": "50%", "stale_after_days": "7"},
    parameters=_SHARED | {"window", "multiplier", "eur_cap", "withholding_tax"},
    resolution_months=None,
    suspension_freezes=False,
    pooled=False,  # § 5.5
    currencies=("PLN", "EUR"),  # § 4.1a
    eligible=("treasury", "eu-sovereign"),  # § 4.1
    haircut_field="haircut",  # § 4.4
    first_in_cash=True,  # § 6.1
    deposit_cutoff="18:00",  # § 11.2
    record_lead=2,  # § 4.3
    record_lead_in_business_days=True,
    withdrawal_cutoff="18:00",  # § 12.2
    withdrawal_hour="00:00",
    notice_by="update",
    notice_hour="23:00",  # § 10.2
    due_hour="08:30",  # § 11.1
    late_fees=False,
    layers=(
        *("margin", "defaulter", "other-parts", "dedicated-first", "survivors"),
        *("dedicated-second", "own-capital", "additional", "uncovered"),
    ),
    reaches_other_parts=False,
    surplus_is_spared=False,
    cap_per_call=False,  # § 21.2
    unequal_additional=False,
    substitution_minutes=None,  # § 18.1 leaves the limit to the house
    substitution_within_requirement=True,
    replacement_follows_update=True,  # § 20.1
    hold_stops_everything=False,  # § 16.3
    paid_out=("income",),  # § 16.1
    withholds_tax=True,  # § 16.5
    exit_pays_reserve=True,  # § 22.1
    deferred_income_share=None,
    report_months=6,  # § 30
    own_commands=frozenset(
        {"set-exposures", "set-capital", "spend-dedicated", "suspend-updates", "resume-updates"}
        | {"suspend-payouts", "resume-payouts", "remit-tax", "set-institution-code"}
    ),
    clauses={topic: clause for topic, (clause, _) in _CLAUSES.items()},
)

KDPW_2010 = Rulebook(
    name="kdpw-2010",
    title="KDPW's Rules of the Settlement Guarantee Fund of 2010",
    minimums={"cash-market": "100000.00", "futures": "70000.00"},  # App. 1 and 2
    defaults={
        "threshold": "10%",
        "margin_factor": "15%",
        "premium_balance": "net",
        "de_minimis": "1000.00",  # § 10.4
        "additional_cap": "110%",  # § 18.1a
        "liquidity_agreement": "false",
        "stale_after_days": "7",
    },
    parameters=_SHARED
    | {"threshold", "margin_factor", "premium_balance", "de_minimis"}
    | {"liquidity_agreement", "statutory_interest", "lombard_rate"},
    resolution_months=1,  # § 8.2–3
    suspension_freezes=True,  # § 23
    pooled=True,  # § 5.2
    currencies=("PLN",),
    eligible=("treasury",),  # § 5.1
    haircut_field="kept",  # § 5.5
    first_in_cash=False,
    deposit_cutoff="09:00",  # § 9.7
    record_lead=7,  # § 5.4
    record_lead_in_business_days=False,
    withdrawal_cutoff="17:00",  # § 11.2
    withdrawal_hour="13:00",
    notice_by="adjust",
    notice_hour="11:00",  # § 10.3
    due_hour="13:00",  # § 9.7
    late_fees=True,  # § 9.8–9
    layers=("margin", "defaulter", "other-parts", "credits", "survivors", "additional", "uncovered"),
    reaches_other_parts=True,  # § 3.3
    surplus_is_spared=True,  # § 3.3
    cap_per_call=True,  # § 18.1a
    unequal_additional=True,  # § 18.1
    substitution_minutes=20,  # § 14b.2
    substitution_within_requirement=False,
    replacement_follows_update=False,  # § 15.2
    hold_stops_everything=True,  # § 11.2, 14
    paid_out=("recoveries", "fees", "income"),  # § 14
    withholds_tax=False,
    exit_pays_reserve=False,  # § 20.1
    deferred_income_share="50%",  # § 19.1
    report_months=3,  # § 28
    own_commands=frozenset(
        {"set-trades", "set-margins", "set-index", "set-risk", "adjust", "grant-loan", "pay-late-fee"}
    ),
    clauses={topic: clause for topic, (_, clause) in _CLAUSES.items()},
)

RULEBOOKS = {rulebook.name: rulebook for rulebook in (CCP, KDPW_2010)}
_OWN_COMMANDS = CCP.own_commands | KDPW_2010.own_commands


def offers(rulebook: Rulebook, command: str) -> bool:
    """Whether a book under this rulebook has any use for the command."""
    return command in rulebook.own_commands or command not in _OWN_COMMANDS
