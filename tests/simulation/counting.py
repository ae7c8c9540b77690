"""What must hold by the bank's count of each member's money.

The count is what the bank has moved for a member, plus what the house has decided about it: losses, income, coupons,
loans, sales, fees and tax. Only those decisions are read from the journal, and never a payment or a refund.
"""

import re
from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

from tests.desk import BOND
from tests.simulation.bank import OWN_ACCOUNTS, Fate

MEMBERS_ACCOUNTS = ("Collateral", "Reserve", "Owed-to-defaulter", "Loans", "Additional-called")
BOOKINGS = (
    *("pay", "refund", "repay", "substitute", "confirm-payment", "reject-payment"),
    *("record-suspense", "assign-suspense", "return-suspense"),
)
DEFAULTERS_DEBT = ("Assets:Loss-waiting", "Assets:Unfunded")
CALLS = ("first", "supplementary", "replacement", "to-raise")
ORDERED = {"payment-ordered.1": 1, "order-taken-back.1": -1}
NOMINAL, BOND_COUNTS, EURO_COUNTS, SECURITIES_CAP = 1000, Decimal("0.95"), Decimal("0.94"), Decimal("0.7")
ROUNDING, DE_MINIMIS = Decimal("0.05"), 1000


class Broken(AssertionError):
    """`check` is the name of what did not hold."""

    def __init__(self, check, message):
        super().__init__(f"{check}: {message}")
        self.check = check


def figure(row, name):
    return Decimal(row[name])


def number(text):
    return Decimal(text.replace(",", ""))


def member_of(account):
    _, kind, *rest = account.split(":")
    return rest[0] if kind in MEMBERS_ACCOUNTS and rest else None


def at_hand(pool):
    return max(pool["cash"] - pool["outgoing"], 0) - pool["to_raise"]


class Journal:
    """What the house has decided, as rows of day, member, currency and amount."""

    def __init__(self, book, bank):
        self.book, self.bank, self.decided, self.ordered, self.unpaid = book, bank, [], [], []
        self.does, self.through_the_bank, self.to_the_loss = {}, {}, Counter()  # by entry
        self.carried_out = defaultdict(list)  # by entry, the orders that it ends without a file
        self.of_bonds = defaultdict(list)  # what is decided of each bond's coupons and redemption

    def follow(self):
        while entries := self.book.entries(len(self.does)):
            for entry in entries:
                command = entry["command"]
                reversed_ = [
                    event["fields"]["entry"] for event in entry["events"] if "entry-reversed" in event["event"]
                ]
                self.does[entry["entry"]] = do = self.does[reversed_[0]] if reversed_ else command["do"]
                before = len(self.decided)
                self._read(entry, is_decision=do not in BOOKINGS or bool(command.get("order")))
                if do in ("record-coupon", "record-redemption"):
                    self.of_bonds[command["isin"]] += self.decided[before:]
        return self

    def _read(self, entry, is_decision):
        at_bank = self.through_the_bank[entry["entry"]] = Counter()
        for posting in (posting for posting in entry["postings"] if posting["asset"] in OWN_ACCOUNTS):
            day, currency, amount = date.fromisoformat(posting["date"]), posting["asset"], figure(posting, "amount")
            for account, credit in ((posting["credit"], amount), (posting["debit"], -amount)):
                if is_decision and member_of(account):
                    self.decided.append((day, member_of(account), currency, credit))
            if posting["debit"] == "Assets:Bank":  # what bears a defaulter's debt merely does not go out
                at_bank[currency, "out" if posting["credit"].startswith(DEFAULTERS_DEBT) else "in"] += amount
            if posting["credit"] == "Assets:Bank":
                at_bank[currency, "out"] -= amount
            if posting["credit"].startswith("Assets:Additional-called"):
                self.to_the_loss[entry["entry"]] += amount
        for event in entry["events"]:
            name, fields, sign = event["event"], event["fields"], Decimal("0.01")
            day = date.fromisoformat(fields["day"])
            if name == "event-reversed.1":
                (name, fields), sign = fields["original"], -sign
            if name in ORDERED or name == "order-carried-out.1":
                member, currency, reason, account, _ = fields["order"]
                party, amount = member or self.bank.owner(account)[0], sign * ORDERED.get(name, -1) * fields["amount"]
                self.unpaid.append((day, party, currency, amount))
                if name in ORDERED:
                    self.ordered.append((day, party, (currency, reason), amount))
                    at_bank[currency, "out" if amount > 0 else "in"] += amount  # it goes by a file
                    if is_decision:
                        self.decided.append((day, party, currency, amount))
                elif entry["command"]["do"] == "confirm-payment" and not entry["command"].get("id"):
                    self.carried_out[entry["entry"]].append((day, party, (currency, reason), amount))
            elif not is_decision and name in ("late-fee-paid.1", "loan-repaid.1"):
                for seat, amount in fields["shares" if "fee" in name else "interest"]:
                    self.decided.append((day, seat[0], "PLN", sign * amount))
                    self.decided.append((day, fields["seat"][0], "PLN", -sign * amount))


class Count:
    """The checks, and what they need to know of a house: its bank, its prices and what its operator has been told."""

    def __init__(self, house):
        self.house, self.bank, self.journal = house, house.bank, Journal(house.book, house.bank)
        self.heirs, self.at_notice = {}, Counter()
        self.valued_on = house.today  # the day of the last notice's values
        self.made_after_all = []  # debits that a statement had lacked, and that were asked for again
        self.orders_in, self.netted_orders = {}, []  # what each transfer pays of orders, and what needed no transfer

    def require(self, holds, check, message):
        if not holds:
            raise Broken(check, f"on {self.house.today}, {message}")

    def heir(self, party):
        return self.heir(self.heirs[party]) if party in self.heirs else party

    def take_over(self, member, acquirer, pools):
        """`pools` are from before. One side's call stands, although the other has a surplus (rule 8.3)."""
        self.heirs[member] = acquirer
        for key in [key for key in pools if key[0] == member]:
            into = acquirer, key[1]
            self.at_notice[into] = self._most(into, pools[into]) + self._most(key, pools[key])
            del self.at_notice[key]

    def _sums(self, rows, day=date.max):
        sums = Counter()
        for dated, party, currency, amount in rows:
            if dated <= day:
                sums[self.heir(party), currency] += amount
        return sums

    def money(self, day):
        """What the fund has of each party's, at the end of a day."""
        paid = [(day, *key, amount) for key, amount in self.bank.paid_in(day).items()]
        return self._sums([*paid, *self.journal.follow().decided], day)

    def from_the_issuer(self, isin, day):
        sums = self._sums(row for row in self.journal.follow().of_bonds[isin] if row[0] == day)
        return Counter({member: amount for (member, _), amount in sums.items()})

    # Two views of the money on its way

    def _is_certain(self, transfer):
        """A credit is gone once it is sent, and a debit is there once it is made.

        The house cannot know that a debit which it was told of was not made, or has gone back, until it is told so.
        """
        is_believed = transfer not in self.house.undone
        if transfer.amount < 0:
            return transfer.fate in (Fate.WAITING, Fate.MADE)
        if transfer.fate is Fate.FAILED:
            return is_believed and transfer in self.house.typed
        return transfer.fate is Fate.MADE or (transfer.fate is Fate.RETURNED and is_believed)

    def _is_expected(self, transfer):
        """All that the house has asked for or heard of, unless it knows that it came to nothing."""
        return transfer not in self.house.undone if transfer.id else transfer in self.house.heard_of

    def _view(self, counts):
        """Each party's money if just these transfers stand, and the orders that they leave unpaid, by reason."""
        chosen, journal = list(filter(counts, self.bank.transfers)), self.journal.follow()
        moved = [(each.day, each.party, each.currency, each.amount) for each in chosen]
        paid = [row for each in chosen for row in self.orders_in.get(each, ())] + self.netted_orders
        return self._sums([*moved, *journal.decided, *self.house.mistyped.values()]), self._sums(journal.ordered + paid)

    def note_netting(self, member, receipts):
        """Whether a member's own transfer has netted its orders is for the house to decide."""
        carried_out = self.journal.follow().carried_out
        self.netted_orders += [row for receipt in receipts for row in carried_out[receipt.entry] if row[1] == member]

    def _net(self, unpaid, key):
        return sum(amount for (party, (currency, _)), amount in unpaid.items() if (party, currency) == key)

    def _overpaid(self, unpaid, key, pools):
        """What a reserve share shows only because a payout was reversed after it had gone. It is a debt."""
        reserve = sum(pool["reserve"] for (member, _), pool in pools.items() if (member, "PLN") == key)
        return min(max(-self._net(unpaid, key), 0), max(reserve, 0))

    # What each pool needs

    def pools(self):
        """By member and fund, or by member alone where the parts share a pool."""
        house, pools = self.house, defaultdict(Counter)
        for row in house.rows("contributions"):
            pool = pools[row["member"], row["fund"] if house.ccp else ""]
            for name in ("required", "cash", "used", "to_raise", "reserve", "incoming", "outgoing"):
                pool[name] += figure(row, name)
            pool[row["status"]] += 1
        for row in house.rows("holdings"):
            pool, quantity = pools[row["member"], row["fund"] if house.ccp else ""], figure(row, "quantity")
            if row["asset"] == "EUR":
                pool["euro"] += quantity
            elif row["asset"] != "PLN":
                pool["in_custody"] += quantity
                if row["asset"] == BOND or house.securities.counts_on(self.valued_on):
                    pool["bonds"] += quantity
                    is_lapsing = row["asset"] != BOND and not house.securities.counts_on(house.today)
                    pool["asked_back"] += figure(row, "pending")
                    pool["lapsing"] += quantity - figure(row, "pending") if is_lapsing else 0
        return pools

    def needs(self, pool, *, without=0):
        """In PLN. Bonds that are asked back are still there, unless they are given as `without`."""
        bonds = (pool["bonds"] - without) * NOMINAL * self.house.price / 100 * BOND_COUNTS
        rest = pool["required"] - min(bonds, pool["required"] * SECURITIES_CAP)
        return max(rest - pool["euro"] * self.house.rate * EURO_COUNTS, 0) - pool["used"]

    def note_notice(self, day):
        """A call stands until the next notice, whatever the member brings meanwhile."""
        self.valued_on = day
        pools = self.pools()
        self.at_notice = Counter({key: self.needs(pool, without=pool["asked_back"]) for key, pool in pools.items()})

    def floors(self, pools, *, in_full=None):
        """What no credit may go below: the requirement or, in a pool that is short already, what it has."""
        floors = Counter()
        for key, pool in pools.items():
            is_frozen = pool["used"] or (pool["defaulted"] and key[0] not in self.house.gone)
            least = at_hand(pool) if is_frozen else min(self.needs(pool), at_hand(pool))
            floors[key[0], "PLN"] += (self.needs(pool) - self._slack if key == in_full else least) + pool["reserve"]
            floors[key[0], "EUR"] += pool["euro"]
        floors.subtract(self._debts())
        return floors

    def _debts(self):
        """What members owe beside their contributions, and the count has taken off already."""
        rows = [(row["member"], row["open"]) for row in self.house.rows("loans")]
        rows += [(row["member"], row["amount"]) for row in self.house.rows("owed") if row["kind"] == "additional"]
        return self._sums((date.min, member, "PLN", Decimal(amount)) for member, amount in rows)

    def ceilings(self, pools):
        """What no debit may go above: the requirement or, in a pool that has more, what it has and awaits."""
        ceilings, owed = Counter(), self.house.rows("owed")
        for key, pool in pools.items():
            most = self._most(key, pool)
            own = [row for row in owed if row["member"] == key[0] and row["kind"] in CALLS]
            if not self.house.ccp and any(row["kind"] == "replacement" for row in own):  # whatever is due (2010 § 15.2)
                most = max(most, at_hand(pool) + sum(figure(row, "amount") for row in own))
            ceilings[key[0], "PLN"] += most + pool["reserve"]
            ceilings[key[0], "EUR"] += pool["euro"]
        for row in owed:
            if row["kind"] == "to-raise":  # it meets no call (rule 4.3), so the two may be in one transfer
                ceilings[row["member"], "PLN"] += figure(row, "amount") - figure(row, "incoming")
            elif row["kind"] not in (*CALLS, "overpaid"):
                ceilings[row["member"], "PLN"] += figure(row, "amount")
        ceilings.update(self._sums(self._asked_again()))
        ceilings.subtract(self._debts())
        return ceilings

    def _asked_again(self):
        """A loan or a fee whose first debit was made after all. Until the second is booked, no pool awaits it."""
        awaited = {row["id"] for row in self.house.rows("payments") if row["status"] == "sent"}
        twice = {self.heir(debit.party) for debit in self.made_after_all}
        return [
            (each.day, each.party, "PLN", number(amount))
            for each in self.bank.transfers
            if each.id in awaited and self.heir(each.party) in twice
            for amount in re.findall(r"(?:loan|fee|additional|substitution) ([\d,.]+)", self.house.parts[each])
        ]

    def _most(self, key, pool):
        asked_back = pool["outgoing"] if pool["terminated"] else 0  # an exit that was reversed
        held = at_hand(pool) + pool["incoming"] + asked_back
        return max(self.needs(pool, without=pool["asked_back"] + pool["lapsing"]), self.at_notice[key], held, 0)

    @property
    def _slack(self):
        return 0 if self.house.ccp else DE_MINIMIS * len(self.house.funds)

    # The checks

    def check_files(self, sent, pools, floors, ceilings):
        """`pools`, `floors` and `ceilings` are from just before the transfers were sent."""
        expected, unpaid = self._view(self._is_expected)
        for transfer in sent:
            key = self.heir(transfer.party), transfer.currency
            for _, _, order, amount in self.orders_in[transfer]:
                left = unpaid[key[0], order]
                self.require(
                    amount > 0 or left >= 0, "paid twice", f"{transfer} pays {-left} more {order} than is ordered"
                )
            if " fee " in f" {self.house.parts[transfer]}":
                was_late = key[0] in map(self.heir, self.house.late) or self.house.self_payer.seems_late(key[0])
                self.require(was_late, "debited twice", f"{transfer} takes a late fee, and the bank was never late")
            if transfer.amount < 0:
                self.check_cover(key, pools, floors, transfer)
            else:
                over = expected[key] - max(self._net(unpaid, key), 0) - ceilings[key]
                self.require(over <= ROUNDING, "debited twice", f"{transfer} takes {over} too much")
        for currency in {transfer.currency for transfer in sent if transfer.amount < 0}:
            self.check_balance(currency, "a file")

    def check_cover(self, key, pools, floors, cause):
        certain, unpaid = self._view(self._is_certain)
        short = floors[key] - self._overpaid(unpaid, key, pools) - certain[key]
        check = "left short" if key[0] in self.house.present else "paid twice"
        self.require(short <= ROUNDING, check, f"{cause} leaves {key[0]} {short} {key[1]} short")

    def check_balance(self, currency, cause):
        left = self.bank.accounts[currency].balance
        for each in (each for each in self.bank.transfers if each.currency == currency):
            left += each.amount * (self._is_certain(each) - (each.fate is Fate.MADE))
        left += sum(row[3] for row in self.house.mistyped.values() if row[2] == currency)
        left += self._charges(currency) - self._charges(currency, self.house.reported)  # the house cannot know these
        self.require(left >= 0, "overdrawn", f"{cause} takes the account to {left} {currency}")

    def _charges(self, currency, day=date.max):
        return sum(amount for taken, unit, amount in self.bank.charges if unit == currency and taken <= day)

    def check_reason(self, transfer):
        (row,) = (row for row in self.house.rows("payments") if row["id"] == transfer.id)
        self.require(transfer.reason in (row["why"] or ""), "reason", f"{transfer} is shown as {row}")

    def check_called(self, told):
        """After a notice and its files, everybody has what it must, or is debited with it, or is `told` to pay it."""
        expected, unpaid = self._view(self._is_expected)
        expected.update(told)
        wanted, pools = Counter(), self.pools()
        for (member, _), pool in pools.items():
            wanted[member, "PLN"] += self.needs(pool, without=pool["asked_back"]) + pool["reserve"]
        wanted.subtract(self._debts())
        for member in self.house.present:
            overpaid = self._overpaid(unpaid, (member, "PLN"), pools)  # its debit waits until the credit is made
            short = wanted[member, "PLN"] - overpaid - expected[member, "PLN"] - self._slack
            self.require(short <= ROUNDING, "not called", f"{member} is {short} short after the day's files")

    def check_agreed(self, day):
        journal, money = self.journal.follow(), self.money(day)
        rows = list(journal.unpaid)
        for row in self.house.rows("balances", as_of=day):
            if (member := member_of(row["account"])) and row["asset"] in OWN_ACCOUNTS:
                rows.append((day, member, row["asset"], figure(row, "credit") - figure(row, "debit")))
        booked = self._sums(rows, day)
        for key in sorted(key for key in booked.keys() | money.keys() if key[0] in self.house.admitted):
            self.require(
                booked[key] == money[key], "agreed", f"{key} has {booked[key]} for {day}, and {money[key]} at the bank"
            )
        with_bank = {each.id: each for each in self.bank.transfers if each.id}
        for row in self.house.rows("payments", as_of=day):
            each = with_bank.get(row["id"])
            is_made = bool(each) and each.fate in (Fate.MADE, Fate.RETURNED) and each.day <= day
            is_made = is_made and not (each.returned_on and each.returned_on <= day)
            self.require((row["status"] == "made") == is_made, "agreed", f"{each} is {row['status']} as of {day}")

    def check_settled(self):
        house, wanted = self.house, Counter()
        for (member, _), pool in self.pools().items():
            is_present = member in house.present
            wanted[member, "PLN"] += self.needs(pool) + pool["reserve"] if is_present else 0
            wanted[member, "EUR"] += pool["euro"] if is_present else 0
            left = {name: pool[name] for name in ("incoming", "outgoing", "used", "to_raise") if pool[name]}
            self.require(not left and (is_present or not pool["in_custody"]), "settled", f"{member} has {dict(pool)}")
        money = self.money(house.today)
        for key in sorted(key for key in wanted.keys() | money.keys() if key[0] in house.admitted):
            slack = ROUNDING + self._slack if key[0] in house.present and key[1] == "PLN" else 0
            self.require(
                abs(money[key] - wanted[key]) <= slack,
                "settled",
                f"{key} has {money[key]}, and must have {wanted[key]}",
            )
        for currency, account in self.bank.accounts.items():
            members = sum(amount for key, amount in money.items() if key[0] in house.admitted and key[1] == currency)
            unmet = self._charges(currency) - house.made_good[currency]  # no member bears them (rule 4.11)
            shown = sum(figure(row, "open") for row in house.rows("debits") if row["currency"] == currency)
            self.require(shown == unmet, "settled", f"{shown} {currency} of charges is open, and {unmet} at the bank")
            self.require(account.balance + unmet == members, "settled", f"the bank has {account.balance} for {members}")
        left = {
            "to send": house.rows("transfers") + house.rows("transfers", due=house.tomorrow),
            "awaited": [row for row in house.rows("payments") if row["status"] == "sent"],
            "owed": house.rows("owed"),
            "in suspense": house.rows("suspense"),
            "with the bank": [each for each in self.bank.transfers if each.fate is Fate.WAITING],
        }
        for what, rows in left.items():
            self.require(not rows, "settled", f"{rows} is {what}")
        faults = house.book.verify().faults
        self.require(not faults, "verified", faults)
