"""A quarter under kdpw-ccp: three funds, sized by stress tests."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from fundbook.demo.cast import (
    DEFAULTER,
    EURO_BOND,
    LEAVER,
    LONG_BOND,
    MEDIUM_BOND,
    NEWCOMER,
    NON_RESIDENT,
    SHORT_BOND,
    TREASURIES,
    profile,
)
from fundbook.demo.office import BUSINESS_DAYS, LAST, Office

FUNDS: dict[str, dict[str, Any]] = {
    "clearing": {"name": "Clearing fund"},
    "ats": {"name": "ATS guarantee fund", "minimum": 100_000},
    "otc": {"name": "OTC guarantee fund", "minimum": 1_000_000},
}
# Each member's usual stress loss beyond its margin, in thousands of PLN.
EXPOSURES = {
    "clearing": {"ALFA": 31_000, "BETA": 24_000, "GAMMA": 12_000, "DELTA": 9_000, "EPSILON": 14_000, "ZETA": 6_000}
    | {"THETA": 700, "IOTA": 400, "KAPPA": 4_000, "LAMBDA": 600, "SIGMA": 500, "OMEGA": 11_000},
    "ats": {"BETA": 1_900, "GAMMA": 1_200, "THETA": 60, "IOTA": 40},
    "otc": {"ALFA": 18_000, "BETA": 900, "EPSILON": 11_000},
}
JOINS, DEFAULTS, LEAVES = 27, 44, LAST - 1
# On these days a member's positions swell, so that the next morning it has a call to miss.
SURGES = {(11, "GAMMA"): 2, (DEFAULTS - 1, DEFAULTER): 3, (LAST - 1, "KAPPA"): 4}


class Story(Office):
    def opening(self) -> None:
        self.open_funds(FUNDS)
        self.do("set-parameters", window=20, multiplier="1.1", withholding_tax="20%", resolution="Board 1")
        self.do("set-capital", own_funds=60_000_000, minimum_capital=24_000_000, first=6_000_000)
        self._register_bonds()
        for fund, members in EXPOSURES.items():
            for member in members:
                if member != NEWCOMER:
                    self.do("admit", fund=fund, **profile(member))
        self.pay_open_calls()

    def _register_bonds(self) -> None:
        self.register_treasuries(9)
        self.do("register-security", isin=EURO_BOND, kind="eu-sovereign", currency="EUR", nominal=1000)
        haircuts = {LONG_BOND: "6%", MEDIUM_BOND: "4%", SHORT_BOND: "1.5%", EURO_BOND: "9%", "EUR": "5%"}
        self.do("set-haircuts", rows=[{"asset": asset, "haircut": haircut} for asset, haircut in haircuts.items()])

    def morning(self) -> None:
        self.at("08:00", "treasury")
        self.settle(self.show("notice"))

    def evening(self) -> None:
        self.do("set-rates", rows=[{"currency": "EUR", "rate": Decimal(self.around(43_100, 1)).scaleb(-4)}])
        prices = TREASURIES | {EURO_BOND: 9_870}
        self.do("set-prices", rows=[{"isin": isin, "price": self.quoted(usual)} for isin, usual in prices.items()])
        for fund in FUNDS:
            self.do("set-exposures", fund=fund, rows=list(self._portfolios(fund)))
        self.do("update")
        self.late = {member for step, member in SURGES if step == self.step}

    def _portfolios(self, fund: str) -> Iterator[dict[str, Any]]:
        absent = {NEWCOMER: self.step < JOINS, DEFAULTER: self.step >= DEFAULTS, LEAVER: self.step >= LEAVES}
        for member, usual in EXPOSURES[fund].items():
            for kind, part in (("own", 600), ("client", 400)) if not absent.get(member) else ():
                exposure = self.around(usual * part * SURGES.get((self.step, member), 1), 15)
                margin = self.around(2 * usual * part, 5)
                yield {"member": member, "kind": kind, "stress_loss": margin + exposure, "margin": margin}

    def scenes(self) -> Mapping[int, Callable[[], None]]:
        return {
            2: self._collateral_arrives,
            19: self.mistype_a_payment,
            JOINS - 3: lambda: self.welcome("clearing", self.days[JOINS]),
            33: lambda: self.do("record-coupon", isin=MEDIUM_BOND, per_bond="27.50"),
            DEFAULTS: self._a_member_defaults,
            DEFAULTS + 1: self._the_loss_reaches_the_survivors,
            DEFAULTS + 3: lambda: self.do("close-default", member=DEFAULTER),
            DEFAULTS + 6: lambda: self.do("settle-exit", member=DEFAULTER),
            DEFAULTS + 14: lambda: self.do("recover", member=DEFAULTER, amount=2_400_000, note="From the estate"),
            LEAVES: self._a_member_leaves_and_another_wants_its_bonds,
        }

    def _collateral_arrives(self) -> None:
        for member, fund, isin, quantity in (
            ("ALFA", "clearing", LONG_BOND, 14_000),
            ("ALFA", "otc", MEDIUM_BOND, 6_000),
            ("BETA", "clearing", MEDIUM_BOND, 4_000),
            ("DELTA", "clearing", SHORT_BOND, 1_200),
            (NON_RESIDENT, "clearing", MEDIUM_BOND, 1_500),
            (NON_RESIDENT, "otc", EURO_BOND, 900),
            (DEFAULTER, "clearing", LONG_BOND, 2_500),
        ):
            self.do("deposit", member=member, fund=fund, isin=isin, quantity=quantity)
        self.do("pay", member=NON_RESIDENT, fund="clearing", amount=400_000, currency="EUR")

    def _a_member_defaults(self) -> None:
        self.do("declare-default", member=DEFAULTER, note="It met neither its margin call nor the fund's")
        self.do("sell", member=DEFAULTER, asset=LONG_BOND, quantity=2_500, proceeds=2_371_250)
        self.do("cover-loss", member=DEFAULTER, amount=24_000_000, margin=22_000_000, note="First auction")

    def _the_loss_reaches_the_survivors(self) -> None:
        self.do("cover-loss", member=DEFAULTER, amount=13_500_000, note="Second auction")
        self.do("offer-substitution", fund="clearing", deadline=f"{self.day}T16:00")
        self.do("substitute", member="ALFA", fund="clearing", asset=LONG_BOND, quantity=1_500)
        self.raise_cash()

    def _a_member_leaves_and_another_wants_its_bonds(self) -> None:
        self.do("terminate", member=LEAVER)
        self.do("request-withdrawal", member="ALFA", fund="clearing", isin=LONG_BOND, quantity=500)

    def last_morning(self) -> None:
        """Most of the last notice is settled; Kappa is still late, and a transfer has no name on it."""
        self.do("record-suspense", on=self.days[LAST], amount=12_500, payer="Unknown Demo Ltd", text="top-up")
        if BUSINESS_DAYS.is_open(self.today):
            self.settle(line for line in self.show("notice") if line["member"] not in ("KAPPA", "GAMMA"))
