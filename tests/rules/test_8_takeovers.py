"""Rule 8.3: takeovers."""

from tests.desk import BOND, SHARE
from tests.rules.books import (
    JUN8,
    JUN10,
    JUN11,
    MON,
    TUE,
    WED,
    calls,
    cells,
    clearing,
    column,
    default,
    in_bonds,
    income,
    trade,
    two_parts,
    update,
)


def test_a_takeover_moves_everything_and_the_acquirer_owes_both(ccp):
    income(clearing(ccp), 800)
    in_bonds(ccp, "GAMMA", 300)
    ccp.on(WED).do("merge", member="GAMMA", into="BETA")
    ccp.has("GAMMA", status="merged", required=0, cash=0, reserve=0)
    ccp.has("BETA", required=3_000_000, securities=300_000, cash=2_700_000, reserve=300)
    ccp.on(TUE).do("pay", member="GAMMA", amount=7)
    ccp.has("GAMMA", cash=700_007)
    ccp.on(WED).has("BETA", cash=2_700_007)


def test_a_takeover_makes_one_queue_of_the_open_calls(ccp):
    clearing(ccp, paid=False).do("pay", member="GAMMA", amount=100_000)
    update(ccp.on(TUE), BETA=2_500_000, GAMMA=1_000_000, DELTA=500_000)
    ccp.on(WED).do("merge", member="GAMMA", into="BETA")
    ccp.do("pay", member="BETA", amount=2_000_000)  # Monday's 1,500,000 and 400,000, then Tuesday's 500,000
    assert calls(ccp, "BETA", "amount open deadline") == [
        (1_500_000, 0, "2024-09-03T08:30"),
        (500_000, 0, "2024-09-03T08:30"),
        (500_000, 400_000, "2024-09-04T08:30"),
    ]
    ccp.on(TUE).do("pay", member="GAMMA", amount=150_000)
    assert cells(ccp.on(WED), "calls", "open", member="BETA", open=True) == [(250_000,)]


def test_after_a_takeover_both_histories_are_one_members(ccp):
    clearing(ccp)
    ccp.do("set-parameters", fund="clearing", window=2, multiplier=1)
    ccp.on(TUE).do("merge", member="BETA", into="ALFA")
    ccp.do("merge", member="DELTA", into="GAMMA")
    update(ccp, ALFA=3_800_000, BETA=None, GAMMA=-1_800_000, DELTA=None)
    # Monday's maximum is now 6,000,000, split 9.8 : 0.2; GAMMA is lifted to one minimum.
    assert column(ccp, "required") == {"ALFA": 5_880_000, "BETA": 0, "GAMMA": 500_000, "DELTA": 0}


def test_under_2010_a_takeover_nets_trades_and_adds_margins(kdpw):
    two_parts(kdpw).do("merge", member="BETA", into="ALFA")
    kdpw.do("set-prices", rows=[{"isin": SHARE, "price": 100}])
    kdpw.do("set-trades", rows=[trade("ALFA", 60_000), trade("BETA", -20_000)])
    kdpw.do("set-margins", rows=[{"member": "ALFA", "margin": 2_000_000}], absent="zero")
    kdpw.do("update")
    # Futures: the mean of Monday's 400,000 + 200,000 and today's 300,000.
    assert cells(kdpw, "contributions", "required", member="ALFA") == [(400_000,), (450_000,)]


def test_one_fund_is_taken_over_by_a_newcomer(kdpw):
    two_parts(kdpw).do("merge", member="BETA", into="ECHO", fund="futures", name="Echo S.A.")
    kdpw.has("ECHO", required=100_000, cash=100_000)
    assert cells(kdpw, "contributions", "status cash", member="BETA") == [("active", 300_000), ("merged", 0)]


def test_an_acquirer_stands_in_for_a_survivor_but_no_defaulter_is_taken_over(ccp):
    default(clearing(ccp), "DELTA", 1_700_000)
    ccp.refused("merge", "§ 27", "close-default", member="DELTA", into="ALFA")
    ccp.refused("merge", "§ 27", member="ALFA", into="DELTA")
    ccp.do("merge", member="GAMMA", into="BETA")
    ccp.do("cover-loss", member="DELTA", amount=70_000)
    ccp.has("BETA", used=330_000, cash=2_670_000, due=0)
    ccp.do("recover", member="DELTA", amount=7000)
    ccp.has("BETA", reserve=3000)


def test_an_update_for_yesterday_reaches_a_takeover_of_this_morning(ccp):
    clearing(ccp).on(TUE).do("merge", member="GAMMA", into="BETA")
    ccp.on(MON).exposures(ALFA=4_000_000, BETA=1_500_000, GAMMA=1_000_000, DELTA=1_500_000)
    ccp.on(TUE).do("update", for_=MON)
    ccp.has("BETA", required=2_500_000)


def test_a_late_fee_runs_across_a_takeover_and_a_back_dated_payment_cures_it(kdpw):
    two_parts(kdpw, paid=False).do("set-parameters", statutory_interest="13%")
    kdpw.do("pay", member="ALFA", amount=630_000)
    kdpw.on(JUN10).do("merge", member="BETA", into="ALFA")
    # 230,000 × 13% × 4/365 is 327.671; rounding at the takeover would give 2 × 163.84.
    assert calls(kdpw.on("2010-06-12"), "ALFA", "open late_fee")[-1] == (230_000, "327.67")
    kdpw.on(JUN8).do("pay", member="BETA", amount=230_000)
    assert calls(kdpw.on(JUN11), "ALFA", "open late_fee")[-1] == (0, 0)


def test_a_takeover_moves_the_pool_of_a_member_that_has_left_one_part(kdpw):
    in_bonds(two_parts(kdpw), "BETA", 200, fund=None)
    kdpw.do("terminate", member="BETA", fund="futures")
    kdpw.do("merge", member="BETA", into="ALFA")
    assert kdpw.row("holdings", asset=BOND, quantity=200)["member"] == "ALFA"
    kdpw.has("BETA", "futures", cash=50_000)  # a quarter of its 200,000 waits for the exit


def test_a_late_deposit_counts_for_the_acquirer_from_the_next_day(ccp):
    clearing(ccp).on(TUE).bond(haircut="0%")
    ccp.do("deposit", member="GAMMA", isin=BOND, quantity=100, at="18:30")
    ccp.do("merge", member="GAMMA", into="BETA")
    assert [column(ccp.on(day), "securities")["BETA"] for day in (TUE, WED)] == [0, 100_000]


def test_an_acquirer_raises_and_adds_what_the_survivor_had_to(ccp):
    in_bonds(clearing(ccp), "GAMMA", 900)
    default(ccp, "DELTA", 8_700_000)
    ccp.on(TUE).do("merge", member="GAMMA", into="BETA")
    ccp.has("BETA", used=3_000_000, to_raise=900_000, securities=900_000, due=0)
    ccp.do("pay", member="BETA", amount=250_000, purpose="additional")  # of 200,000 + 100,000
    assert cells(ccp, "calls", "kind open", member="BETA", open=True) == [("additional", 50_000)]


def test_a_pending_withdrawal_and_a_back_dated_deposit_go_to_the_acquirer(ccp):
    clearing(ccp).bond(haircut="0%")
    ccp.do("deposit", member="GAMMA", isin=BOND, quantity=10)
    ccp.on(TUE).do("request-withdrawal", member="GAMMA", isin=BOND, quantity=4)
    ccp.do("merge", member="GAMMA", into="BETA")
    ccp.on(MON).do("deposit", member="GAMMA", isin=BOND, quantity=1)
    ccp.on(WED).do("settle-withdrawal", member="BETA", isin=BOND)
    assert ccp.row("holdings", asset=BOND, quantity=7)["member"] == "BETA"


def test_two_takeovers_pass_a_back_dated_payment_to_the_last_acquirer(ccp):
    clearing(ccp).on(TUE).do("merge", member="DELTA", into="GAMMA")
    ccp.on(WED).do("merge", member="GAMMA", into="BETA")
    ccp.on(MON).do("pay", member="DELTA", amount=7)
    assert column(ccp.on(WED), "cash") == {"ALFA": 4_000_000, "BETA": 4_000_007, "GAMMA": 0, "DELTA": 0}
    income(ccp, 800, from_=MON, to=MON)
    ccp.has("BETA", reserve=400)
