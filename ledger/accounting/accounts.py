"""The chart of accounts. A balance above zero is a debit."""

from typing import NamedTuple

from domain.contribution import MAIN
from domain.kernel.history import Balance

BANK = "Assets:Bank"
CUSTODY = "Assets:Custody"
LOANS = "Assets:Loans"
ADDITIONAL_CALLED = "Assets:Additional-called"
LOSS_WAITING = "Assets:Loss-waiting"  # a defaulter's debt to the fund, until the waterfall covers it
CLAIMS = "Assets:Claims"
COLLATERAL = "Liabilities:Collateral"
RESERVE = "Liabilities:Reserve"
TAX = "Liabilities:Tax"
SUSPENSE = "Liabilities:Suspense"  # money that is nobody's yet
HOUSE = "Liabilities:House"  # the house's own income, on its way through
LOSS_PAYABLE = "Liabilities:Loss-payable"  # the part of a loss that additional contributions have yet to pay
DEFAULTER = "Liabilities:Owed-to-defaulter"
BORNE = "Equity:Borne-by-others"  # the other side of each claim

POSTED = Balance("account")  # by account


class Account(NamedTuple):
    member: str
    fund: str
    activity: str
    kind: str
    asset: str

    @property
    def name(self) -> str:
        activity = "" if self.activity == MAIN else self.activity
        return ":".join(
            filter(None, (self.kind, self.member, self.fund or ("all-parts" if self.activity else ""), activity))
        )


def account(kind: str, asset: str = "PLN", member: str = "", fund: str = "", activity: str = "") -> Account:
    return Account(member, fund, activity, kind, asset)


def outside(asset: str = "PLN") -> Account:
    """Where the fund keeps an asset: the bank for money, the custodian for securities."""
    return Account("", "", "", BANK if len(asset) == 3 else CUSTODY, asset)
