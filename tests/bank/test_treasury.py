"""Several accounts, placements, interest, charges, and the register of statements."""

import csv
from decimal import Decimal

import pytest

from tests.bank.statements import ALFA, FUND, STRANGER, Line, cash, iban, mt940, reconciled, results, source

MON, TUE, WED, THU, FRI = (f"2024-09-0{day}" for day in range(2, 7))
CENTRAL = iban(9)


@pytest.fixture(autouse=True)
def paid(desk):
    """2,100,000 is in the operating account on Monday."""
    desk.pay_what_is_due()
    desk.do("register-fund-account", account=CENTRAL, kind="central-bank")


def balances(desk):
    rows = (row for row in desk.rows("balances") if not row["account"].startswith("Liabilities:Collateral"))
    return {row["account"]: Decimal(row["debit"]) - Decimal(row["credit"]) for row in rows}


def said(desk):
    return " ".join(row["what"] for row in desk.book.status(as_of=desk.day).rows)


def test_a_charge_is_booked_once_and_is_open_until_the_house_pays_it(desk):
    statement = mt940(TUE, Line("-150", text="Oplata za rachunek"), opening="2100000")
    assert [reconciled(desk, statement).faults for _ in range(2)] == [[], []]
    debit = desk.on(WED).row("debits", open="150")["debit"]
    assert "150.00 PLN on 2024-09-03, as a charge" in said(desk)
    desk.refused("clear-debit", "0.00 PLN of interest", debit=debit, met_by="interest")
    desk.do("clear-debit", debit=debit, met_by="house")
    assert reconciled(desk, mt940(WED, Line("150", STRANGER), opening="2099850", number=2)).faults == []
    assert (balances(desk), desk.rows("debits")) == ({"Assets:Bank": 2_100_000}, [])


def test_a_debit_that_nobody_can_explain_waits_for_a_person_and_is_cleared_when_the_bank_gives_it_back(desk):
    statement = mt940(TUE, Line("-777", STRANGER), opening="2100000")
    (row,) = reconciled(desk, statement).table.rows
    assert (row["result"], "has 1 break" in said(desk.on(TUE))) == ("only-bank", True)
    desk.do("record-debit", amount="777", kind="unexplained", ref=row["line"])
    assert (reconciled(desk, statement).faults, " break" in said(desk)) == ([], False)
    assert reconciled(desk, mt940(WED, Line("777", STRANGER, reversal=True), opening="2099223", number=2)).faults == []
    assert desk.on(WED).rows("debits") == []


@pytest.mark.parametrize(
    "lines", [[Line("1000300", text="")], [Line("1000000", text="Lokata"), Line("300", code="INT")]]
)
def test_a_placement_comes_back_with_its_interest_which_is_shared_once(desk, lines):
    """1,000,000 at 3.65% for 3 days of 365 earns 300."""
    desk.on(TUE).do("place-cash", amount="1000000", until=FRI, rate="3.65%")
    assert [(row["what"], row["today"]) for row in desk.rows("liquidity")] == [
        ("operating", "1100000.00"),
        ("further", "0.00"),
        ("placement", "0.00"),
    ]
    assert reconciled(desk, mt940(TUE, Line("-1000000"), opening="2100000")).faults == []
    assert reconciled(desk, mt940(FRI, *lines, opening="1100000", number=2)).faults == []
    assert balances(desk.on(FRI)) == {"Assets:Bank": 2_100_300, "Liabilities:Interest": -300}
    desk.do("record-income", fund="clearing", amount="300", from_=TUE, to=THU)
    desk.has("ALFA", report="reserve", income="75")
    assert (balances(desk)["Assets:Bank"], "Liabilities:Interest" in balances(desk)) == (2_100_300, False)
    assert reconciled(desk, mt940(FRI, *lines, opening="1100000", number=2)).faults == []


def test_a_members_round_amount_is_not_taken_for_a_placement(desk):
    desk.do("place-cash", amount="500000", until=TUE)
    assert results(desk.book.reconcile(source(mt940(TUE, Line("500000", STRANGER), opening="1600000")))) == [
        "unidentified"
    ]


def test_what_is_placed_or_kept_elsewhere_cannot_be_paid_out(desk):
    desk.do("pay", member="ALFA", amount="400000")
    desk.refused("place-cash", "only 2500000.00", amount="2500000.01", until=FRI)
    placed = desk.do("place-cash", amount="2000000", until=FRI, rate="4%")
    desk.do("move-cash", amount="200000", to=CENTRAL)
    desk.refused("refund", "only 300000.00", "show liquidity", member="ALFA", amount="400000")
    desk.refused("close-account", "still has 200000.00", account=CENTRAL)
    desk.refused("move-cash", "-0.01", amount="200000.01", from_=CENTRAL)
    desk.on(TUE).refused("end-placement", "give --interest", placement=placed.entry)
    desk.do("end-placement", placement=placed.entry, interest="0")
    desk.refused("reverse", entry=placed.entry, reason="Too late")
    desk.do("refund", member="ALFA", amount="400000")


@pytest.mark.parametrize("order", ["together", "operating first", "further first"])
def test_a_transfer_between_own_accounts_is_booked_once(desk, order):
    out, back = (
        mt940(TUE, Line("-600000", CENTRAL), opening="2100000"),
        mt940(TUE, Line("600000", FUND), account=CENTRAL),
    )
    for file in {"together": [out + back], "operating first": [out, back], "further first": [back, out]}[order] * 2:
        assert reconciled(desk, file).faults == []
    assert balances(desk.on(TUE)) == {"Assets:Bank": 1_500_000, f"Assets:Deposits:{CENTRAL}": 600_000}


def test_a_member_that_pays_into_a_further_account_is_credited(desk):
    assert reconciled(desk, mt940(TUE, Line("70", ALFA), account=CENTRAL)).faults == []
    assert reconciled(desk, mt940(TUE, Line("70", ALFA), opening="2100000")).faults == []
    assert (cash(desk)["ALFA clearing"], balances(desk.on(TUE))[f"Assets:Deposits:{CENTRAL}"]) == (500_140, 70)


def test_a_further_account_becomes_the_operating_one_with_its_balance(desk):
    desk.do("move-cash", amount="2100000", to=CENTRAL)
    desk.do("close-account", account=FUND)
    desk.on(TUE).do("register-fund-account", account=CENTRAL)
    assert balances(desk) == {"Assets:Bank": 2_100_000}
    assert reconciled(desk, mt940(TUE, opening="2100000", account=CENTRAL)).faults == []


def test_the_disclosure_says_where_the_cash_is_once_every_account_has_a_kind(desk):
    def disclosed():
        rows = csv.DictReader(b"".join(desk.book.export("pqd", as_of=MON)).decode().splitlines())
        row = next(row for row in rows if row["Description"] == "PostHaircut")
        return [row[f"4.3.{n}"] for n in range(1, 5)]

    desk.do("move-cash", amount="600000", to=CENTRAL)
    desk.do("place-cash", amount="1000000", until=FRI, kind="secured")
    assert disclosed() == [""] * 4
    desk.do("register-fund-account", account=FUND, kind="unsecured")
    assert disclosed() == ["600000.00", "0.00", "1000000.00", "500000.00"]


def test_the_register_shows_missing_numbers_and_days_until_they_come(desk):
    days = {
        day: mt940(day, Line("1", ALFA), opening=2_100_000 + n, number=n + 1) for n, day in enumerate((TUE, WED, THU))
    }
    for day in (TUE, THU):
        reconciled(desk, days[day])
    rows = desk.on("2024-09-09").rows("statements")
    assert [(row["number"], row["to"], row["result"]) for row in rows] == [
        (1, TUE, "agrees"),
        (2, WED, "missing"),
        (3, THU, "breaks"),
        (None, FRI, "not-reconciled"),
    ]
    assert rows[0]["sha256"] == source(days[TUE]).sha256()
    assert all(
        words in said(desk) for words in ("statement 2 is missing", "a gap of 1.00 PLN", f"not reconciled for {FRI}")
    )
    for file in (days[WED], mt940(FRI, opening="2100003", number=4)):
        reconciled(desk, file)
    head = desk.book.head
    reconciled(desk, days[WED])
    assert desk.book.head == head
    assert [row["result"] for row in desk.rows("statements")] == ["agrees", "agrees", "mended since", "agrees"]
