"""The member that has given no mandate. It pays by its own transfer, as it is told, though not always as much."""

import re
from decimal import Decimal
from html import unescape

from tests.simulation.bank import OWN_ACCOUNTS
from tests.simulation.counting import figure, number

SELF_PAYER = "OMEGA"
TOLD = re.compile(r"you pay ([\d,.]+) PLN .*? title is (\S+)\. .*?Pay by your own transfer, to the account (\w+)\.")


class SelfPayer:
    def __init__(self, house):
        self.house, self.paid = house, []
        self.account = OWN_ACCOUNTS["PLN"]  # its first call comes before any notice

    def _asked(self, due):
        rows = self.house.rows("transfers", due=due)
        return next((row for row in rows if is_own_transfer(row) and row["currency"] == "PLN"), None)

    def read_notice(self, due):
        """Gives what it is asked for. The notice must agree with the list of transfers."""
        house, row = self.house, self._asked(due)
        (notice,) = house.book.documents("notice", member=SELF_PAYER, language="en", as_of=house.day)
        text = " ".join(unescape(re.sub("<[^>]*>", " ", notice.html.partition("</style>")[2])).split())
        house.count.require("will be taken by direct debit" not in text, "told", f"it has no mandate: {text}")
        if not row:
            return 0
        house.count.require(told := TOLD.search(text), "told", f"{row} is not in the notice: {text}")
        amount, title, self.account = told.groups()
        wanted = figure(row, "debit"), f"FB/{due:%Y%m%d}/{SELF_PAYER}"
        house.count.require((number(amount), title) == wanted, "told", f"{row} is not as in the notice: {text}")
        return number(amount)

    def _unheard_of(self):
        return sum(each.amount for each in self.paid if each not in self.house.heard_of)

    def seems_late(self, member):
        """The house cannot know of a payment in time until the bank reports it."""
        return member == SELF_PAYER and self._unheard_of() > 0

    def pay(self):
        """It leaves out what it has paid, and the house has not heard of."""
        house = self.house
        if not (row := self._asked(house.day)):
            return
        owed = figure(row, "debit") - self._unheard_of()
        if owed <= 0:
            return
        amount, incident = owed, "paid as told"
        if house.happens(0.25):
            amount, incident = owed + house.amount(1, 200_000), "paid more than told"
        elif house.happens(0.3):
            amount, incident = house.amount(Decimal("0.01"), owed), "paid less than told"
            house.late.add(SELF_PAYER)
        house.count.require(self.account == OWN_ACCOUNTS["PLN"], "told", f"{self.account} is not the fund's")
        charge = house.charge(amount, 0.15, "charge within an own transfer")
        self.paid.append(transfer := house.bank.receive(SELF_PAYER, "PLN", amount, row["reference"], charge))
        house.note(incident)
        house.diary.append(f"    {transfer}: {row['parts']}")
        if house.is_additional_owed(SELF_PAYER) or house.happens(0.5):
            house.hear_at_once()
            house.heard_of.add(transfer)


def is_own_transfer(row):
    """Of a row of `show transfers`."""
    return row["member"] == SELF_PAYER and figure(row, "debit") > 0
