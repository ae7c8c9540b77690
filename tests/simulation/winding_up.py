"""From any state, the operator can go on: close every default, and see every member out. No step may be refused."""

import shlex
from decimal import Decimal


def _seat(row):
    return {name: row[name] for name in ("member", "fund", "activity")}


def _raise_what_is_owed(world):
    for row in world.rows("balances"):
        if row["account"].startswith("Liabilities:Collateral") and row["asset"] == "EUR" and Decimal(row["debit"]):
            _, _, member, fund = row["account"].split(":")
            world.do("pay", member=member, fund=fund, amount=row["debit"], currency="EUR")
    while rows := [row for row in world.rows("contributions") if Decimal(row["to_raise"])]:
        world.do("pay", **_seat(rows[0]), amount=rows[0]["to_raise"])


def _sell_defaulters_collateral(world):
    defaulters = {row["defaulter"] for row in world.rows("defaults")} - {row["member"] for row in world.seats()}
    for row in world.rows("holdings"):
        if row["member"] in defaulters and row["asset"] != "PLN":
            world.attempt(
                "sell", **_seat(row), asset=row["asset"], quantity=row["quantity"], proceeds=row["market_value"]
            )


def close_every_default(world):
    world.next_day()
    world.do("set-calendar", open=[world.today])
    world.attempt("resume-updates")
    world.attempt("resume-payouts")
    _sell_defaulters_collateral(world)
    for row in world.rows("waterfall"):
        if row["note"]:
            world.do("cover-loss", member=row["defaulter"], fund=row["fund"], amount=0)
    _raise_what_is_owed(world)
    world.evening()
    for member in {row["defaulter"]: None for row in world.rows("defaults") if row["status"] == "open"}:
        world.do("close-default", member=member)


def see_everybody_out(world):
    close_every_default(world)
    for row in world.rows("calls", open=True):
        world.do(
            "pay",
            **_seat(row),
            amount=row["open"],
            purpose="additional" if row["kind"] == "additional" else "contribution",
        )
    for member, activity in {
        (row["member"], row["activity"]): None for row in world.rows("loans") if Decimal(row["open"])
    }:
        world.do("repay", member=member, activity=activity)
    for row in world.rows("reserve"):
        if Decimal(row["total"]) < 0:
            world.do("pay", **_seat(row), amount=-Decimal(row["total"]))
    for member in {row["member"]: None for row in world.seats()}:
        world.do("terminate", member=member)
    for row in world.rows("owed"):
        if row["kind"] == "fee" and row["fund"]:
            world.attempt("pay", **_seat(row), amount=row["amount"], purpose="fee")
    for row in world.book.status(as_of=world.today).rows:
        if row["do"] == "sell":  # a reinstated defaulter's bonds, while it is claimed from
            words = shlex.split(row["command"])
            given = {flag.removeprefix("--"): value for flag, value in zip(words[2::2], words[3::2], strict=True)}
            world.do("sell", **given | {"proceeds": 50_000})
    for _ in range(2):  # what a defaulter's exit recovers reaches those who left before it
        for member in {row["member"]: None for row in world.rows("members")}:
            unsettled = any(
                row["member"] == member and not row["settled"] for row in world.seats("terminated", "defaulted")
            )
            (world.do if unsettled else world.attempt)("settle-exit", member=member)
    for row in world.rows("defaults"):
        if Decimal(row["claim"]):
            world.do("write-off", member=row["defaulter"], fund=row["fund"], resolution="2/2016")
    for fund in world.funds:
        world.do("pay-out-reserve", fund=fund)
    world.attempt("remit-tax")
