"""KDPW's Rules of the Settlement Guarantee Fund, of 31 May 2010 (2010 §)."""

from domain.rulebooks.rulebook import TOLERANCES, WAIT_HOUR, Layer, Method, Rulebook, SecurityKind

KDPW_2010 = Rulebook(
    name="kdpw-2010",
    title="KDPW's Rules of the Settlement Guarantee Fund of 2010",
    minimums={Method.CASH_MARKET: "100000.00", Method.FUTURES: "70000.00"},  # App. 1 and 2
    defaults={
        "first_call_days": "2",  # § 4.1
        "record_days": "7",  # § 5.4, 11a
        "resolution_months": "1",  # § 8.2–3
        "deposit_cutoff": "09:00",  # § 9.7
        "due_hour": "13:00",  # § 9.7–8
        "update_hour": "23:00",  # § 10.2
        "notice_hour": "11:00",  # § 10.3
        "de_minimis": "1000.00",  # § 10.4
        "withdrawal_days": "1",  # § 11.2
        "withdrawal_cutoff": "17:00",  # § 11.2
        "withdrawal_hour": "13:00",  # § 11.2
        "payout_months": "3",  # § 14
        "substitution_minutes": "20",  # § 14b.2
        "loan_days": "1",  # § 17.1
        "loan_hour": "11:30",  # § 17.1
        "additional_cap": "110%",  # § 18.1a
        "liquidity_agreement": "false",  # § 18.1a
        "additional_days": "1",  # § 18.2
        "deferred_income_share": "50%",  # § 19.1
        "exit_days": "7",  # § 20.1
        "report_months": "3",  # § 28
        "risk_days": "256",  # App. 1
        "risk_change_days": "3",  # App. 1
        "threshold": "10%",  # App. 1 and 2
        "margin_factor": "15%",  # App. 2
        "futures_days": "5",  # App. 2
        "premium_balance": "net",  # rule 2.10
        "stale_after_days": "7",  # rule 3.3
        "wait_hour": WAIT_HOUR,
        **TOLERANCES,
    },
    left_open=frozenset({"securities_cap", "fixed_contribution", "statutory_interest", "lombard_rate"}),
    ceilings=frozenset(),
    suspension_freezes=True,  # § 23
    pooled=True,  # § 5.2
    currencies=("PLN",),
    eligible=(SecurityKind.TREASURY,),  # § 5.1
    haircut_field="kept",  # § 5.5
    first_in_cash=False,
    record_days_are_business_days=False,
    update_issues_notice=False,  # § 10.3
    late_fees=True,  # § 9.8–9
    layers=tuple(layer for layer in Layer if not layer.is_houses),
    reaches_other_parts=True,  # § 3.3
    surplus_is_exempt=True,  # § 3.3
    cap_per_call=True,  # § 18.1a
    unequal_additional=True,  # § 18.1
    substitution_within_requirement=False,
    replacement_follows_update=False,  # § 15.2
    hold_stops_everything=True,  # § 11.2, 14
    pays_out_whole_share=True,  # § 14
    coupons_meet_calls=True,  # § 12.2
    withholds_tax=False,
    exit_pays_reserve=False,  # § 20.1
    clauses={
        "activity": "2010 § 4.4",
        "eligible": "2010 § 5.1",
        "caps": "2010 § 5.4",
        "haircut": "2010 § 5.5",
        "valuation": "2010 § 5.6",
        "first": "2010 § 4.1",
        "update": "2010 § 6.1",
        "minimum": "2010 § 8.1a",
        "resolution": "2010 § 8.2",
        "adjustment": "2010 § 9.1",
        "base": "2010 § 9.1",
        "refund": "2010 § 9.4",
        "notice": "2010 § 10.3",
        "deadline": "2010 § 9.7",
        "late-deposit": "2010 § 9.7",
        "hold": "2010 § 9.6",
        "withdrawal": "2010 § 11.2",
        "pending": "2010 § 11.3",
        "maturing": "2010 § 11a",
        "surplus": "2010 § 3.3",
        "redemption": "2010 § 12.3",
        "income": "2010 § 13.1",
        "payout": "2010 § 14",
        "coupon": "2010 § 12.2",
        "reserve-applied": "2010 § 14",
        "use": "2010 § 3.1",
        "default": "2010 § 16",
        "survivors": "2010 § 3.3, 15.1",
        "substitution": "2010 § 14b",
        "sale": "2010 § 14a, 15.1",
        "replacement": "2010 § 15.2",
        "recovery": "2010 § 13.3, 16.3",
        "additional": "2010 § 18",
        "exit": "2010 § 19",
        "exit-deadline": "2010 § 20.1",
        "takeover": "2010 § 25–26",
        "report": "2010 § 28",
    },
)
