"""A seeded clearing house that does random things, day after day. Refusals are part of its life."""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from fundbook import BadInput, Book, Refused
from tests.desk import BOND, OTHER_BOND, SHARE, Desk, fixed_clock

MEMBERS = ("ALFA", "BETA", "GAMMA", "DELTA", "EPSILON", "ZETA")
FUNDS = {
    "kdpw-ccp": {"clearing": "stress", "otc": "stress"},
    "kdpw-2010": {"exchange": "cash-market", "futures": "futures"},
}

DAILY = {
    "pay": 6,
    "pay_due": 6,
    "refund": 4,
    "deposit": 3,
    "withdraw": 4,
    "reverse": 3,
    "restart": 0.3,
    "close_period": 0.1,
}
DEFAULTS = {
    "declare": 1.2,
    "sell": 3,
    "lose": 4,
    "pay_additional": 2,
    "close": 2,
    "recover": 1,
    "undo_last": 2,
    "reinstate": 0.5,
}
MEMBERSHIP = {"admit": 2, "terminate": 0.7, "exit": 1, "merge": 0.5, "suspend": 0.5, "reinstate": 1}
RESERVE = {
    "income": 1.5,
    "payout": 0.7,
    "lend": 0.7,
    "repay": 1,
    "coupon": 0.4,
    "redeem": 0.1,
    "fee": 0.5,
    "powers": 0.4,
}
EVERYTHING = DAILY | DEFAULTS | MEMBERSHIP | RESERVE


class World:
    def __init__(self, path, rulebook, seed, moves):
        self.chance, self.moves, self.ccp = random.Random(seed), moves, rulebook == "kdpw-ccp"
        self.today, self.funds = date(2016, 1, 4), FUNDS[rulebook]
        self.desk, self.done = Desk(path, rulebook, self.today), Counter()
        self.rows, self.do = self.desk.rows, self.desk.do
        for fund, method in self.funds.items():
            self.do("open-fund", fund=fund, method=method, window=3, multiplier="1.1", minimum="100000")
        self.do(
            "set-parameters", statutory_interest="13%", lombard_rate="5%", withholding_tax="20%", securities_cap="70%"
        )
        for isin in (BOND, OTHER_BOND):
            self.desk.bond(isin, **{"haircut": "5%"} if self.ccp else {"kept": "95%"})
        if self.ccp:
            self.do("set-haircuts", rows=[{"asset": "EUR", "haircut": "6%"}])
            self.do("set-capital", own_funds="1500000", minimum_capital="800000", first="250000")
        else:
            self.do("set-risk", rows=[{"isin": SHARE, "risk": "10%"}])
            self.do("set-parameters", liquidity_agreement=self.chance.random() < 0.5)
        for member in MEMBERS[:5]:
            for fund in self.funds:
                self.do("admit", member=member, fund=fund, resident=member != "BETA")
        self.evening()
        self.desk.pay_what_is_due()

    @property
    def book(self):
        return self.desk.book

    def attempt(self, do, **fields):
        try:
            receipt = self.do(do, **fields)
        except (Refused, BadInput):
            return None
        self.done[do] += 1
        return receipt

    def live(self, days, after_each=lambda: None):
        for _ in range(days):
            self.next_day()
            self.act(after_each)
            self.evening()

    def act(self, after_each=lambda: None):
        for move in self.chance.choices(list(self.moves), list(self.moves.values()), k=self.chance.randint(2, 8)):
            getattr(self, move)()
            after_each()

    def next_morning(self):
        """On yesterday's prices."""
        self.today += timedelta(3 if self.today.weekday() == 4 else 1)
        self.desk.on(self.today)
        self.attempt("adjust")

    def next_day(self):
        self.today += timedelta(3 if self.today.weekday() == 4 else 1)
        self.desk.on(self.today)
        self.market()
        self.attempt("adjust")

    def market(self):
        self.do("set-rates", rows=[{"currency": "EUR", "rate": Decimal(self.chance.randint(41000, 45000)).scaleb(-4)}])
        prices = {isin: Decimal(self.chance.randint(9500, 10500)).scaleb(-2) for isin in (BOND, OTHER_BOND, SHARE)}
        self.do("set-prices", rows=[{"isin": isin, "price": price} for isin, price in prices.items()])

    def evening(self):
        if not self.rows("rates"):
            self.market()
        self.feeds(self.today)
        self.attempt("update")

    def feeds(self, day):
        for fund, method in self.funds.items():
            seats = [
                {"member": row["member"]} | ({} if self.ccp else {"activity": row["activity"]})
                for row in self.seats()
                if row["fund"] == fund
            ]
            if method == "stress":
                rows = [
                    seat | {"kind": "own", "stress_loss": self.amount(2_000_000), "margin": 200_000} for seat in seats
                ]
                self.do("set-exposures", fund=fund, rows=rows, absent="zero", on=day)
            elif method == "futures":
                self.do(
                    "set-margins",
                    fund=fund,
                    rows=[seat | {"margin": self.amount(4_000_000)} for seat in seats],
                    absent="zero",
                    on=day,
                )
            else:
                trade = {"isin": SHARE, "side": "buy", "price": "100"}
                self.do(
                    "set-trades",
                    fund=fund,
                    rows=[seat | trade | {"quantity": self.chance.randint(1, 70_000)} for seat in seats],
                    on=day,
                )

    # What it picks from

    def amount(self, most):
        return Decimal(self.chance.randint(1, most * 100)).scaleb(-2)

    def seats(self, *statuses):
        return [row for row in self.rows("members") if row["status"] in (statuses or ("active", "suspended"))]

    def seat(self, *statuses):
        row = self.chance.choice((self.seats(*statuses) if statuses else []) or self.rows("members"))
        return {name: row[name] for name in ("member", "fund", "activity")}

    def some(self, report, keep=lambda row: True, **options):
        rows = [row for row in self.rows(report, **options) if keep(row)]
        return self.chance.choice(rows) if rows else None

    def lately(self):
        return self.today - timedelta(self.chance.choice((0, 0, 0, 1, 2, 9)))

    def time(self):
        return self.chance.choice((None, "08:00", "13:30", "18:30"))

    def perhaps(self, value):
        return value if self.chance.random() < 0.5 else None

    # The daily cycle

    def pay(self):
        currency = "EUR" if self.ccp and self.chance.random() < 0.25 else "PLN"
        self.attempt(
            "pay", **self.seat(), amount=self.amount(150_000), currency=currency, on=self.lately(), at=self.time()
        )

    def pay_due(self):
        for row in self.rows("contributions"):
            if Decimal(row["due"]) and self.chance.random() < 0.7:
                self.attempt("pay", member=row["member"], fund=row["fund"], activity=row["activity"], amount=row["due"])

    def refund(self):
        currency = "EUR" if self.ccp and self.chance.random() < 0.2 else "PLN"
        self.attempt(
            "refund",
            **self.seat("active"),
            amount=self.perhaps(self.amount(50_000)),
            currency=currency,
            on=self.lately(),
        )

    def deposit(self):
        seat = self.seat("active")
        seat["fund"] = seat["fund"] if self.ccp else self.perhaps(seat["fund"])
        isin = self.chance.choice((BOND, OTHER_BOND))
        self.attempt(
            "deposit", **seat, isin=isin, quantity=self.chance.randint(1, 600), on=self.lately(), at=self.time()
        )

    def withdraw(self):
        if row := self.some("holdings", lambda row: len(row["asset"]) > 3):
            lot = {name: row[name] for name in ("member", "fund", "activity")} | {"isin": row["asset"]}
            if Decimal(row["pending"]):
                self.attempt(self.chance.choice(("settle-withdrawal", "settle-withdrawal", "cancel-withdrawal")), **lot)
            else:
                self.attempt(
                    "request-withdrawal", **lot, quantity=self.chance.randint(1, 100), on=self.lately(), at=self.time()
                )

    def reverse(self):
        routine = ("set-", "update", "adjust", "reverse")
        if row := self.some("log", lambda row: not row["do"].startswith(routine), last=60):
            self.attempt(
                "reverse",
                entry=row["entry"],
                reason="a mistake",
                overdraw=row["do"] == "pay" and self.chance.random() < 0.3,
            )

    def mistype(self):
        """Yesterday's payment is put right, after the notice."""
        if row := self.some("log", lambda row: row["do"] == "pay" and not row["reversed_by"], last=25):
            self.attempt("reverse", entry=row["entry"], reason="mistyped")

    def restart(self):
        self.book.close()
        if self.chance.random() < 0.3:
            Path(f"{self.desk.path}.cache").unlink(missing_ok=True)
        self.desk.book = Book.open(self.desk.path, fixed_clock)

    def close_period(self):
        self.attempt("close-period", through=self.today - timedelta(self.chance.randint(1, 10)))

    # Defaults

    def declare(self):
        if len({row["member"] for row in self.seats()}) > 2:
            seat, margin = self.seat("active", "terminated"), self.perhaps(self.amount(200_000))
            self.attempt("declare-default", member=seat["member"], margin=margin, fund=margin and seat["fund"])

    def sell(self):
        troubled = {
            row["member"]
            for row in self.rows("contributions")
            if row["status"] == "defaulted" or Decimal(row["to_raise"])
        }
        for row in self.rows("holdings"):
            if row["asset"] != "PLN" and row["member"] in troubled and self.chance.random() < 0.8:
                lot = {name: row[name] for name in ("member", "fund", "activity", "asset", "quantity")}
                if self.chance.random() < 0.7 or not self.attempt("substitute", **lot):
                    self.attempt("sell", **lot, proceeds=row["value" if self.chance.random() < 0.5 else "market_value"])

    def lose(self):
        if row := self.some("defaults"):
            loss = self.amount(self.chance.choice((300_000, 1_500_000, 6_000_000)))
            others = self.perhaps(list(self.funds)) if self.ccp else None
            margin = self.perhaps(self.amount(200_000))
            self.attempt(
                "cover-loss", member=row["defaulter"], fund=row["fund"], amount=loss, margin=margin, from_funds=others
            )

    def pay_additional(self):
        if row := self.some("calls", lambda row: row["kind"] == "additional", open=True):
            amount = self.perhaps(row["open"]) or self.amount(300_000)
            self.attempt(
                "pay",
                member=row["member"],
                fund=row["fund"],
                activity=row["activity"],
                amount=amount,
                purpose="additional",
                at=self.time(),
            )

    def close(self):
        if row := self.some("defaults", lambda row: row["status"] == "open"):
            self.attempt("close-default", member=row["defaulter"])

    def recover(self):
        if row := self.some("defaults"):
            self.attempt(
                "recover", member=row["defaulter"], fund=row["fund"], amount=self.amount(900_000), on=self.lately()
            )

    def write_off(self):
        if row := self.some("defaults", lambda row: Decimal(row["claim"])):
            self.attempt("write-off", member=row["defaulter"], fund=row["fund"], resolution="3/2016")

    def undo_last(self):
        steps = (
            "declare-default",
            "cover-loss",
            "sell",
            "substitute",
            "close-default",
            "recover",
            "merge",
            "settle-exit",
        )
        if rows := [row for row in self.rows("log", last=40) if row["do"] in steps and not row["reversed_by"]]:
            self.attempt("reverse", entry=rows[-1]["entry"], reason="mistyped")

    # Membership

    def admit(self):
        activity = "main" if self.ccp else self.chance.choice(("main", "main", "custody"))
        starts = self.today + timedelta(self.chance.choice((0, 0, 4)))
        self.attempt(
            "admit",
            member=self.chance.choice(MEMBERS),
            fund=self.chance.choice(list(self.funds)),
            activity=activity,
            starts=starts,
        )

    def selection(self, *statuses):
        seat = self.seat(*statuses)
        return seat if self.chance.random() < 0.5 else {"member": seat["member"]}

    def terminate(self):
        self.attempt("terminate", **self.selection("active"))

    def exit(self):
        deferred = None if self.ccp else self.perhaps(self.amount(5_000))
        self.attempt(
            "settle-exit",
            **self.selection("terminated", "defaulted"),
            deduction=self.perhaps(self.amount(900)),
            deferred_income=deferred,
        )

    def merge(self):
        self.attempt("merge", **self.selection("active"), into=self.seat("active")["member"])

    def suspend(self):
        self.attempt("suspend", **self.selection("active"))

    def reinstate(self):
        self.attempt("reinstate", **self.selection("suspended", "defaulted"))

    # The reserve

    def income(self):
        period = {"from": self.today - timedelta(6), "to": self.today - timedelta(1)}
        self.attempt("record-income", fund=self.seat()["fund"], amount=self.amount(20_000), note="interest", **period)

    def payout(self):
        self.attempt("pay-out-reserve", fund=self.seat()["fund"])
        self.attempt("remit-tax")

    def lend(self):
        terms = self.seat("active") | {"amount": self.amount(90_000)}
        if self.ccp or not self.perhaps(self.attempt("grant-loan", **terms)):
            self.attempt("use-fund", **terms, purpose="a buy-in")

    def lend_much(self):
        seat = self.seat("active")
        cash = sum(Decimal(row["cash"]) for row in self.rows("contributions", fund=seat["fund"]))
        self.attempt("use-fund", **seat, amount=int(cash * 9 / 10) or 1, purpose="a large buy-in")

    def repay(self):
        if row := self.some("loans", lambda row: Decimal(row["open"])):
            self.attempt(
                "repay", member=row["member"], activity=row["activity"], amount=self.perhaps(self.amount(9_000))
            )

    def coupon(self):
        self.attempt("record-coupon", isin=BOND, per_bond="27.35", record_day=self.lately())

    def redeem(self):
        self.attempt("record-redemption", isin=OTHER_BOND, income="12.5")

    def fee(self):
        self.attempt("pay", **self.seat("active"), amount=self.amount(900), purpose="fee")
        self.attempt("pay-late-fee", **self.seat("active"))

    def powers(self):
        power = self.chance.choice(
            ("suspend-payouts", "resume-payouts", "suspend-updates", "resume-updates", "apply-reserve")
        )
        self.attempt(power, **{"fund": self.seat()["fund"]} if power == "apply-reserve" else {"resolution": "1/2016"})
