"""Section 8: terminations, exits and takeovers."""

from tests.desk import BOND, SHARE
from tests.rules.books import (
    JUN9,
    MON,
    TUE,
    WED,
    account,
    admit,
    borne,
    calls,
    cells,
    clearing,
    column,
    default,
    exchange,
    in_bonds,
    income,
    trade,
    two_parts,
    update,
)


def test_termination_frees_nothing_and_the_exit_returns_all_less_a_deduction(ccp):
    income(clearing(ccp), 800)
    in_bonds(ccp, "BETA", 500)
    ccp.refused("settle-exit", "terminate", "§ 22", member="BETA")
    ccp.do("terminate", member="BETA")
    ccp.has("BETA", status="terminated", required=0, cash=1_500_000, due=0, refundable=0)
    ccp.refused("request-withdrawal", "settle-exit", member="BETA", isin=BOND, quantity=1)
    ccp.refused("settle-exit", "1500000.00", member="BETA", deduction=1_600_000)
    ccp.on(TUE).do("settle-exit", member="BETA", deduction=100_000)
    assert cells(ccp, "statement", "amount", member="BETA", from_=TUE).count((-1_500_000,)) == 1
    assert ccp.rows("holdings", member="BETA") == []
    ccp.has("BETA", report="reserve", total=0, paid_out=200)


def test_income_recorded_after_an_exit_reaches_the_leaver(ccp):
    clearing(ccp).on(TUE).do("terminate", member="BETA")
    ccp.do("settle-exit", member="BETA")
    income(ccp, 1400, from_=MON)  # BETA has 2 of 8 + 6 million
    ccp.do("pay-out-reserve")
    ccp.has("BETA", report="reserve", paid_out=200)


def test_a_leaver_stays_liable_pays_from_its_reserve_first_and_replaces_nothing(ccp):
    income(clearing(ccp), 8000)
    in_bonds(ccp, "BETA", 1900)  # 1,800,000 counts against its key
    ccp.do("declare-default", member="DELTA")
    ccp.do("terminate", member="BETA")
    ccp.refused("settle-exit", "§ 22", "close-default", member="BETA")
    ccp.do("cover-loss", member="DELTA", amount=8_071_000)
    ccp.has("BETA", used=2_000_000, to_raise=1_800_000, reserve=0, due=0)
    ccp.do("sell", member="BETA", asset=BOND, quantity=1800, proceeds=1_800_000)
    update(ccp, BETA=None, DELTA=None)
    ccp.do("close-default", member="DELTA")
    assert calls(ccp, "BETA", "kind amount open")[1:] == [("additional", 20_000, 18_000)]
    ccp.refused("settle-exit", "18000.00", member="BETA")
    ccp.do("pay", member="BETA", amount=18_000, purpose="additional")
    ccp.do("settle-exit", member="BETA")
    assert account(ccp, "Assets:Custody", BOND) == 0


def test_one_that_left_before_the_declaration_bears_nothing(ccp):
    clearing(ccp).do("terminate", member="BETA")
    default(ccp, "DELTA", 1_000_500)
    assert borne(ccp) == {"defaulter": 1_000_000, "survivors ALFA": 400, "survivors GAMMA": 100}
    ccp.do("settle-exit", member="BETA")
    ccp.has("BETA", cash=0)


def test_under_2010_leaving_one_part_frees_its_cash_only(kdpw):
    in_bonds(two_parts(kdpw), "ALFA", 400, fund=None)  # cash of 300,000 + 100,000
    kdpw.do("terminate", member="ALFA", fund="futures")
    figures = "securities cash refundable"
    assert cells(kdpw, "contributions", figures, member="ALFA") == [(400_000, 300_000, 100_000), (0, 100_000, 0)]
    kdpw.do("settle-exit", member="ALFA", fund="futures")
    assert cells(kdpw, "contributions", figures, member="ALFA") == [(400_000, 300_000, 100_000), (0, 0, 0)]


def test_under_2010_one_activity_leaves_with_its_own_pool(kdpw):
    admit(exchange(kdpw, "ALFA"), "ALFA", fund="exchange", minimum=150_000, activity="custody")
    kdpw.do("terminate", member="ALFA", activity="custody")
    kdpw.do("settle-exit", member="ALFA", activity="custody")
    assert cells(kdpw, "contributions", "status cash") == [("terminated", 0), ("active", 100_000)]


def test_under_2010_a_leaver_is_charged_from_the_cash_that_left_the_pool(kdpw):
    two_parts(kdpw).do("declare-default", member="GAMMA")
    kdpw.do("terminate", member="BETA", fund="exchange")
    kdpw.do("cover-loss", member="GAMMA", fund="exchange", amount=800_000)
    assert cells(kdpw, "contributions", "cash used due", member="BETA") == [(200_000, 100_000, 0), (100_000, 0, 0)]
    kdpw.do("close-default", member="GAMMA")
    assert cells(kdpw, "calls", "member open", open=True) == [("ALFA", 200_000)]


def test_under_2010_half_of_deferred_income_is_added_and_waits_for_the_payout(kdpw):
    two_parts(kdpw).do("terminate", member="GAMMA", fund="exchange")
    kdpw.do("settle-exit", member="GAMMA", fund="exchange", deferred_income=3900)  # half of 4/13
    assert column(kdpw, "reserve", fund="exchange") == {"ALFA": -400, "BETA": -200, "GAMMA": 600}
    income(kdpw.on(JUN9), "8994", "exchange")  # 599,600 : 299,800 : 600, so 1% less 1/1500
    kdpw.do("pay-out-reserve", fund="exchange")
    assert column(kdpw, "paid_out", "reserve", "exchange") == {"ALFA": 5592, "BETA": 2796, "GAMMA": 606}


def test_a_defaulter_leaves_with_what_the_fund_has_no_claim_on(ccp):
    clearing(ccp).do("open-fund", fund="otc", window=1, multiplier=1)
    admit(ccp, "DELTA", fund="otc")
    default(ccp, "DELTA", 1_070_000)
    update(ccp, DELTA=None, BETA=3_000_000)
    ccp.do("close-default", member="DELTA")
    ccp.do("settle-exit", member="DELTA")
    assert column(ccp, "reserve", fund="clearing") == {"ALFA": 40_000, "BETA": 20_000, "GAMMA": 10_000, "DELTA": 0}
    assert account(ccp, "Assets:Bank") == 7_000_000  # 8,500,000 − 1,070,000 − 430,000 returned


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
