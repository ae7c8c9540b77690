"""KDPW_CCP's Rules of the Clearing Guarantee Fund (CCP §), with its rules on dedicated resources (DR)."""

from domain.rulebooks.rulebook import TOLERANCES, WAIT_HOUR, Layer, Method, Rulebook, SecurityKind

CCP = Rulebook(
    name="kdpw-ccp",
    title="KDPW_CCP's Rules of the Clearing Guarantee Fund",
    minimums={Method.STRESS: "500000.00"},  # § 8.2
    defaults={
        "securities_cap": "90%",  # § 4.3
        "eur_cap": "100%",  # § 4.3
        "record_days": "2",  # § 4.3, 13.1
        "first_call_days": "2",  # § 6.1
        "notice_hour": "23:00",  # § 10.2
        "due_days": "1",  # § 11.1
        "due_hour": "08:30",  # § 11.1
        "deposit_cutoff": "18:00",  # § 11.2
        "withdrawal_days": "1",  # § 12.2
        "withdrawal_cutoff": "18:00",  # § 12.2
        "payout_months": "3",  # § 16.1
        "own_funds_floor": "110%",  # § 21.1
        "additional_cap": "50%",  # § 21.2
        "additional_days": "1",  # § 21.3
        "exit_days": "7",  # § 23.1
        "report_months": "6",  # § 30
        "dedicated_first_share": "25%",  # DR I
        "dedicated_second_share": "25%",  # DR I
        "review_months": "12",  # DR II.1
        "stale_after_days": "7",  # rule 3.3
        "wait_hour": WAIT_HOUR,
        **TOLERANCES,
    },
    left_open=frozenset({"window", "multiplier", "fixed_contribution", "withholding_tax"}),
    ceilings=frozenset({"securities_cap", "eur_cap", "additional_cap", "fixed_contribution"}),  # § 4.3, 8.3, 21.2
    suspension_freezes=False,
    pooled=False,  # § 5.5
    currencies=("PLN", "EUR"),  # § 4.1a
    eligible=(SecurityKind.TREASURY, SecurityKind.EU_SOVEREIGN),  # § 4.1
    haircut_field="haircut",  # § 4.4
    first_in_cash=True,  # § 6.1
    record_days_are_business_days=True,
    update_issues_notice=True,  # § 10.2
    late_fees=False,
    layers=tuple(layer for layer in Layer if layer is not Layer.CREDITS),
    reaches_other_parts=False,
    surplus_is_exempt=False,
    cap_per_call=False,  # § 21.2
    unequal_additional=False,  # § 21.1
    substitution_within_requirement=True,  # § 18.1
    replacement_follows_update=True,  # § 20.1
    hold_stops_everything=False,  # § 16.3
    pays_out_whole_share=False,  # § 16.1
    coupons_meet_calls=False,  # § 16.2–4
    withholds_tax=True,  # § 16.5
    exit_pays_reserve=True,  # § 22.1
    clauses={
        "activity": "CCP § 3b",
        "eligible": "CCP § 4.1",
        "caps": "CCP § 4.3",
        "haircut": "CCP § 4.4",
        "valuation": "CCP § 4.7–8",
        "first": "CCP § 6.1",
        "update": "CCP § 7.1",
        "minimum": "CCP § 8.2",
        "resolution": "CCP § 8.2",
        "adjustment": "CCP § 9.1",
        "base": "CCP § 9.2",
        "refund": "CCP § 9.5",
        "notice": "CCP § 10.2",
        "deadline": "CCP § 11.1",
        "late-deposit": "CCP § 11.2",
        "hold": "CCP § 11.3",
        "withdrawal": "CCP § 12.2",
        "pending": "CCP § 12.3",
        "maturing": "CCP § 13",
        "surplus": "CCP § 14.4",
        "redemption": "CCP § 14.2",
        "income": "CCP § 15.1",
        "payout": "CCP § 16.1",
        "coupon": "CCP § 16.2",
        "reserve-applied": "CCP § 16.4",
        "use": "CCP § 3.1",
        "default": "CCP § 17",
        "survivors": "CCP § 17.1, 19.1",
        "substitution": "CCP § 18",
        "sale": "CCP § 19.2",
        "replacement": "CCP § 20",
        "recovery": "CCP § 15.2, 20.4",
        "additional": "CCP § 21",
        "exit": "CCP § 22",
        "exit-deadline": "CCP § 23.1",
        "takeover": "CCP § 27–28",
        "report": "CCP § 30",
    },
)
