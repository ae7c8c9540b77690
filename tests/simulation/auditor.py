"""An auditor that shares no code with fundbook. It reads the book's file, and reports as JSON."""

import json
import sqlite3
from collections import Counter
from contextlib import closing
from decimal import Decimal


def _total(pairs):
    return sum(amount for _, amount in pairs)


# What each event brings into the fund from outside, as (asset, hundredths); what it pays out is negative.
FLOWS = {
    "cash-paid.1": lambda e: [(e["currency"], e["amount"])],
    "cash-refunded.1": lambda e: [(e["currency"], -e["amount"])],
    "securities-deposited.1": lambda e: [(e["lot"][4], e["quantity"])],
    "securities-withdrawn.1": lambda e: [(e["lot"][4], -e["quantity"])],
    "assets-returned.1": lambda e: [(e["lot"][4], -sum(e["holding"]))],
    "order-taken-back.1": lambda e: [(e["lot"][4], e["amount"])],
    "cash-deducted.1": lambda e: [("PLN", -e["amount"])],
    "income-recorded.1": lambda e: [("PLN", e["amount"])] if e["currency"] == "PLN" else [],
    "late-fee-paid.1": lambda e: [("PLN", e["amount"])],
    "reserve-paid-out.1": lambda e: [("PLN", e["tax"] - sum(e["share"]))],
    "tax-remitted.1": lambda e: [(e["currency"], -e["amount"])],
    "coupon-received.1": lambda e: [(e["currency"], e["tax"] + e["to_cash"] + e["to_reserve"])],
    "securities-redeemed.1": lambda e: [(e["lot"][4], -sum(e["holding"])), (e["currency"], e["gross"])],
    "money-lent.1": lambda e: [("PLN", -e["terms"][1])],
    "loan-repaid.1": lambda e: [("PLN", e["principal"] + _total(e["interest"]))],
    "loss-covered.1": lambda e: [("PLN", e["waiting"])],
    "advance-unfunded.1": lambda e: [("PLN", -e["amount"])],
    "advance-made-good.1": lambda e: [("PLN", e["amount"])],
    "defaulter-charged.1": lambda e: [("PLN", -sum(e["reserve"]) - _total(e["cash"]))],
    "survivor-charged.1": lambda e: [("PLN", -_total(e["cash"]))],
    "collateral-sold.1": lambda e: [("PLN", e["proceeds"]), *((lot[4], -sum(holding)) for lot, holding in e["lots"])],
    "additional-contribution-paid.1": lambda e: [("PLN", -e["amount"])] if e["reserve"] else [],
    "payment-reassigned.1": lambda e: [("PLN", e["amount"])],
    "money-recovered.1": lambda e: [("PLN", _total(e["shares"]) + e["excess"])],
    "defaulter-repaid.1": lambda e: [("PLN", -e["amount"])],
}


def entries(path):
    with closing(sqlite3.connect(path)) as book:
        rows = book.execute(
            "SELECT state FROM stored_events WHERE originator_id = 'journal' AND originator_version > 0"
        )
        return [json.loads(state)["body"] for (state,) in rows]


def money_in_less_out(log, day):
    net = Counter()
    for name, event in (event for entry in log for event in entry["events"]):
        dated, sign = event["day"], 1
        if name == "event-reversed.1":
            (name, event), sign = event["original"], -1
        for asset, amount in FLOWS[name](event) if name in FLOWS and dated <= day else ():
            net[asset] += sign * amount
    return {asset: Decimal(amount) / 100 for asset, amount in net.items() if amount}


def money_held(rows):
    """By the members' own reports, and by what the trial balance says is owed to or by others."""
    held = Counter()
    for row in rows("holdings"):
        held[row["asset"]] += Decimal(row["quantity"])
    for row in rows("reserve"):
        held["PLN"] += Decimal(row["total"])
    for row in rows("loans"):
        held["PLN"] -= Decimal(row["open"])
    # A shared pool's account nets its deficit with cash set aside for a leaver, so ask the members instead.
    if pooled := any(":all-parts" in row["account"] for row in rows("balances")):
        held["PLN"] -= sum(Decimal(row["to_raise"]) for row in rows("contributions"))
    for row in rows("balances"):
        deficit = not pooled and row["account"].startswith("Liabilities:Collateral") and Decimal(row["debit"])
        in_currency = row["account"].startswith("Liabilities:Reserve") and row["asset"] != "PLN"
        if (
            deficit
            or in_currency
            or row["account"].startswith(
                ("Liabilities:Tax", "Liabilities:Owed-to-defaulter", "Assets:Loss-waiting", "Assets:Unfunded")
            )
        ):
            held[row["asset"]] += Decimal(row["credit"]) - Decimal(row["debit"])
    return {asset: amount for asset, amount in held.items() if amount}


def check_money(log, day, rows):
    """`rows(report)` gives a report's rows as of `day`."""
    expected, balances = money_in_less_out(log, day), rows("balances")
    assert money_held(rows) == expected
    outside = [row for row in balances if row["account"] in ("Assets:Bank", "Assets:Custody")]
    assert {row["asset"]: Decimal(row["debit"]) - Decimal(row["credit"]) for row in outside} == expected
    for asset in {row["asset"] for row in balances}:
        assert sum(Decimal(row["debit"]) - Decimal(row["credit"]) for row in balances if row["asset"] == asset) == 0

    cash = sum(Decimal(row["cash"]) for row in rows("contributions"))
    assert cash == sum(Decimal(row["quantity"]) for row in rows("holdings") if row["asset"] == "PLN")
    for row in rows("contributions"):
        assert (
            min(Decimal(row[name]) for name in ("securities", "eur", "cash", "used", "to_raise", "due", "refundable"))
            >= 0
        )
    for row in rows("calls"):
        parts = [Decimal(row[name]) for name in ("paid", "lapsed", "open")]
        assert min(parts) >= 0 and sum(parts) == Decimal(row["amount"])
