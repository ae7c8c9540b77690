"""What happens at noon, when the morning's transfers are made and the book has not heard of them."""

import re
from decimal import Decimal

from tests.desk import BOND
from tests.simulation.bank import TAX_OFFICE, Fate, after
from tests.simulation.banking import HOUSE, OWN_TITLE, House, grosze
from tests.simulation.counting import NOMINAL, figure
from tests.simulation.securities import SCHEDULED
from tests.simulation.self_payer import SELF_PAYER

DECK = (
    *("own_payment", "own_payment", "mistype", "withdraw", "withdraw", "coupon", "coupon", "income", "payout"),
    *("place", "lend", "lend", "declare", "take_over", "terminate", "terminate", "admit_newcomer"),
)
CCP_DECK = ("pay_euro", "pay_euro", "refund_euro", "refund_euro", "euro_income")
FEWEST = 3  # members that a fund keeps
QUIET_DAYS = 7


class History(House):
    def __init__(self, path, rulebook, seed):
        super().__init__(path, rulebook, seed)
        self.deck, self.leavers = [], []
        self.defaulters = {}  # each with the steps that are left
        self.to_reverse = []  # the day on which a mistake is seen, its entry, what it was, and any leaver
        self.income_from = dict.fromkeys(self.currencies, self.day)
        self.is_suspended = False

    def live(self, days):
        self.open(days)
        self.is_quiet = False
        for _ in range(days):
            self.live_a_day(self.noon)
        self.is_quiet = True
        for _ in range(QUIET_DAYS):
            self.live_a_day(self.wind_up)
        self.day = after(self.day, 2)  # when the last statement has come
        self.read_statements(evening=False)
        self.count.check_settled()

    def noon(self):
        self.reverse_mistakes()
        self.settle_withdrawals()
        self.meet_charges()
        for _ in range(self.chance.randint(1, 4)):
            if not self.deck:  # a deck brings each incident in a short history, as dice would not
                cards = DECK + CCP_DECK * self.ccp
                self.deck = self.chance.sample(cards, len(cards))
            getattr(self, self.deck.pop())()
        for member in list(self.defaulters):
            self.work_on_default(member)
        self.settle_exits()
        if any(mistake[0] == self.day for mistake in self.to_reverse) and self.happens(0.7):
            self.send(self.day)  # before the mistake is seen
        self.reverse_mistakes()

    def wind_up(self):
        """Nothing new happens, and the operator finishes what is begun."""
        self.reverse_mistakes()
        self.settle_withdrawals()
        self.meet_charges()
        for row in self.rows("holdings"):
            if row["asset"] == BOND and figure(row, "pending") and row["member"] in self.present:
                self.do("cancel-withdrawal", member=row["member"], fund=row["fund"], isin=BOND)
        for member in list(self.defaulters):
            self.work_on_default(member)
        self.settle_exits()
        for row in self.rows("contributions"):
            if row["member"] in self.gone:
                self.clear_leaver(row)
        self.remit_tax()

    def clear_leaver(self, row):
        """PLN that comes after an exit goes back by itself, unless a claim holds it. A reserve share or EUR stays."""
        if (figure(row, "cash") or figure(row, "reserve")) and self.claim_on(row["member"]):
            self.decide("settle-exit", member=row["member"])
        elif self.ccp and (figure(row, "reserve") or self._has_euro(row)):
            self.decide("settle-exit", member=row["member"], fund=row["fund"])
        elif figure(row, "reserve"):
            self.decide("pay-out-reserve", fund=row["fund"])

    def _has_euro(self, seat):
        return any(row["asset"] == "EUR" for row in self.rows("holdings", member=seat["member"], fund=seat["fund"]))

    def decide(self, do, /, *, outside=None, currency="PLN", **fields):
        """A decision whose money does not go by a file. Unless it is given, the treasury moves what the book says."""
        receipt = self.attempt(do, **fields, **{"currency": currency} if currency != "PLN" else {})
        if receipt:
            booked = self.count.journal.follow().through_the_bank[receipt.entry]
            for (unit, _), amount in booked.items() if outside is None else [((currency, ""), outside)]:
                if amount:
                    self.bank.post(unit, amount, f"Entry {receipt.entry}")
        return receipt

    def some_seat(self):
        member = self.chance.choice(self.present)
        return {"member": member, "fund": self.chance.choice(self.funds_of(member))}

    def is_unreported(self, member):
        reported = self.statements[0][1] if self.statements else self.day
        own = (each for each in self.bank.transfers if each.party == member and each.id and each not in self.typed)
        return any(each.fate is Fate.MADE and each.day >= reported for each in own)

    def one_to_go(self):
        """A member that its funds can do without.

        None that owes an additional contribution: the treasury passes that on, and cannot know that it has lapsed.
        Nor the one that pays by itself, whose money would then rightly go to suspense.
        """
        owing = {row["member"] for row in self.rows("owed") if row["kind"] == "additional"}
        spare = [
            member
            for member in self.present
            if member not in (*owing, SELF_PAYER)
            and all(sum(seat[1] == fund for seat in self.levels) > FEWEST for fund in self.funds_of(member))
        ]
        return self.chance.choice(spare) if spare else None

    # Members' own doings

    def own_payment(self):
        """Sometimes it is just what the member is debited with too."""
        seat = self.some_seat()
        debits = [each for each in self.bank.transfers if each.id and each.day == self.day and each.amount > 0]
        debits = [each for each in debits if each.party in self.present and each.currency == "PLN"]
        if debits and self.happens(0.4):
            debit = self.chance.choice(debits)
            seat, amount = {"member": debit.party, "fund": self.funds_of(debit.party)[0]}, debit.amount
            self.note("paid and debited")
        else:
            amount = self.amount(1_000, 400_000)
        self._pay(seat, "PLN", amount)

    def pay_euro(self):
        self._pay(self.some_seat(), "EUR", self.amount(20_000, 300_000))

    def _pay(self, seat, currency, amount):
        transfer = self.bank.receive(seat["member"], currency, amount, OWN_TITLE + seat["fund"])
        self.diary.append(f"    {transfer}")
        self.note(f"own payment in {currency}")
        if self.happens(0.5):
            self.do("pay", **seat, amount=amount, currency=currency, apart=True)
            self.heard_of.add(transfer)

    def mistype(self):
        """A payment that never came. The day's statement will show that."""
        seat, amount = self.some_seat(), self.amount(1_000, 9_000)
        entry = self.do("pay", **seat, amount=amount, apart=True).entry
        self.late.add(seat["member"])
        self.mistyped[entry] = (self.day, seat["member"], "PLN", amount)

    def _some_holding(self, asset):
        rows = [row for row in self.rows("holdings") if row["asset"] == asset and row["member"] in self.present]
        return self.chance.choice(rows) if rows else None

    def refund_euro(self):
        if row := self._some_holding("EUR"):
            pool = row["member"], row["fund"]
            needed = self.count.needs(self.count.pools()[pool])
            amount = self.chance.choice((None, grosze(figure(row, "quantity") / 4)))
            seat = {"member": row["member"], "fund": row["fund"]}
            if receipt := self.attempt("refund", **seat, currency="EUR", amount=amount, order=True):
                self.note("EUR refunded")
                if self.count.needs(self.count.pools()[pool]) > needed:
                    self.check_cover(row, "a refund of EUR")
                if row["member"] != SELF_PAYER and self.happens(0.5):  # nothing else leads to a debit in EUR
                    self.to_reverse.append((after(self.day, self.chance.randint(1, 2)), receipt.entry, "refund", None))

    def withdraw(self):
        if (row := self._some_holding(BOND)) and (free := int(figure(row, "quantity") - figure(row, "pending"))):
            quantity = self.chance.randint(1, free)
            self.attempt("request-withdrawal", member=row["member"], fund=row["fund"], isin=BOND, quantity=quantity)

    def settle_withdrawals(self):
        for row in self.rows("holdings"):
            is_asked = row["asset"] == BOND and figure(row, "pending") and row["member"] in self.present
            if is_asked and self.attempt("settle-withdrawal", member=row["member"], fund=row["fund"], isin=BOND):
                self.note("bonds withdrawn")
                self.check_cover(row, "a withdrawal")

    # The fund's earnings and its cash

    def coupon(self):
        if held := sum(figure(row, "quantity") for row in self.rows("holdings") if row["asset"] == BOND):
            per_bond = self.amount(10, 60)
            entry = self.decide("record-coupon", isin=BOND, per_bond=per_bond, note="An extra one").entry
            assert self.count.journal.through_the_bank[entry]["PLN", "in"] == held * per_bond
            self.note("coupon while payouts are suspended" if self.is_suspended else "coupon")

    def income(self, currency="PLN", **fields):
        if self.income_from[currency] <= self.yesterday:
            period, amount = {"from_": self.income_from[currency], "to": self.yesterday}, self.amount(5_000, 60_000)
            if self.decide("record-income", amount=amount, currency=currency, outside=amount, **period, **fields):
                self.income_from[currency] = self.day
                self.note(f"income in {currency}")

    def euro_income(self):
        self.income("EUR", account=self.bank.open_account(HOUSE, "EUR"))

    def payout(self):
        self.income()
        if receipt := self.decide("pay-out-reserve", fund=self.chance.choice(self.funds), outside=0):
            self.note("payout")
            if self.happens(0.5):
                self.to_reverse.append((after(self.day, self.chance.randint(0, 2)), receipt.entry, "payout", None))
            elif self.happens(0.5):
                self.remit_tax()

    def remit_tax(self):
        terms = {"account": self.bank.open_account(TAX_OFFICE, "PLN"), "form": "CIT-10Z", "period": f"{self.day:%Y-%m}"}
        if self.ccp and self.attempt("remit-tax", **terms):
            self.note("tax remitted")

    def reverse_mistakes(self):
        for mistake in [mistake for mistake in self.to_reverse if mistake[0] <= self.day]:
            self.to_reverse.remove(mistake)
            _, entry, what, leaver = mistake
            if self.attempt("reverse", entry=entry, reason="It was too early"):
                self.note(f"{what} reversed")
                if leaver:
                    self.gone.remove(leaver)
                    self.leavers.append(leaver)

    def meet_charges(self):
        for row in self.rows("debits"):
            if (left := figure(row, "open")) and not self.happens(0.7):
                entry = self.do("clear-debit", debit=row["debit"], met_by="house").entry
                self.bank.post(row["currency"], left, f"Entry {entry}")
                self.made_good[row["currency"]] += left
                self.note("charge met")

    def _booked_balance(self):
        rows = (row for row in self.rows("liquidity") if (row["currency"], row["what"]) == ("PLN", "operating"))
        return max(sum(figure(row, "amount") for row in rows), 0)

    def _much_or_little(self):
        """The operator may ask for nearly all that the book shows. The book must know what of that is gone."""
        share = self.chance.choice((self.amount(0.02, 0.2), self.amount(0.9, 0.99)))
        return grosze(self._booked_balance() * share) + 1

    def place(self):
        amount, until = self._much_or_little(), after(self.day, self.chance.randint(1, 3))
        if self.decide("place-cash", amount=amount, until=until, outside=-amount):
            self.deposits = sorted([*self.deposits, (until, "PLN", amount, "Return of the deposit")])
            self.note("placement")
            self.count.check_balance("PLN", "a placement")

    def lend(self):
        amount = min(self._much_or_little(), self.amount(100_000, 3_000_000))
        do, terms = ("use-fund", {"purpose": "a buy-in"}) if self.ccp or self.happens(0.3) else ("grant-loan", {})
        if self.decide(do, **self.some_seat(), amount=amount, **terms, outside=-amount):
            self.note(do)
            self.count.check_balance("PLN", "a loan")

    # Coming and going

    def admit_newcomer(self):
        self.admit(f"NEW{len(self.admitted)}", self.chance.choice((self.funds, self.funds, self.funds[:1])))
        self.late.add(self.admitted[-1])  # its first call is due at once
        self.note("newcomer")

    def take_over(self):
        if member := self.one_to_go():
            acquirer = self.chance.choice([other for other in self.present if other != member])
            pools = self.count.pools()
            if self.attempt("merge", member=member, into=acquirer):
                self.note("takeover, unreported" if self.is_unreported(member) else "takeover")
                for fund in self.funds_of(member):
                    self.levels.setdefault((acquirer, fund), self.levels[member, fund])
                self.count.take_over(member, acquirer, pools)
                self.leave(member)

    def terminate(self):
        if (member := self.one_to_go()) and self.attempt("terminate", member=member):
            self.leave(member)
            self.leavers.append(member)

    def settle_exits(self):
        for member in list(self.leavers):
            if not self.happens(0.2) and (receipt := self.decide("settle-exit", member=member, outside=0)):
                self.note("exit, unreported" if self.is_unreported(member) else "exit")
                self.leavers.remove(member)
                self.gone.add(member)
                if self.happens(0.4):  # that day, since the next update rests on it
                    self.to_reverse.append((self.day, receipt.entry, "exit", member))

    # Defaults

    def declare(self):
        """Never of a large borrower: which part of an additional contribution stays, only the book could say."""
        member = self.one_to_go()
        borrowed = member and sum(figure(row, "open") for row in self.rows("loans", member=member))
        if member and borrowed < 1_000_000 and self.decide("declare-default", member=member):
            self.note("default, unreported" if self.is_unreported(member) else "default")
            steps = (self.sell_all, self.suspend_payouts, self.lose, self.raise_cash, self.close, self.recover)
            self.defaulters[member] = [*steps, self.see_out]
            self.leave(member)

    def work_on_default(self, member):
        """Each step is taken once the rules accept it. On a quiet day the operator goes as far as it can."""
        steps = self.defaulters[member]
        while steps and not self.happens(0.25) and steps[0](member):
            steps.pop(0)
        if not steps:
            del self.defaulters[member]

    def sell_all(self, member):
        for row in self.rows("holdings", member=member):
            if row["asset"] != "PLN" and not (row["asset"] == SCHEDULED and self.securities.is_frozen):
                self._sell(row, figure(row, "quantity"))
        return True

    def _sell(self, row, quantity):
        each = self.rate if row["asset"] == "EUR" else NOMINAL * self.price / 100
        lot, proceeds = {name: row[name] for name in ("member", "fund", "asset")}, quantity * each * Decimal("0.94")
        if self.decide("sell", **lot, quantity=quantity, proceeds=grosze(proceeds)):
            self.note("sale")
            if row["asset"] == SCHEDULED:
                self.securities.move(row["member"], row["fund"], -int(quantity))
        elif less := re.search(r"What can be sold is ([\d,]+)", self.refusal):  # the rest was surplus (rule 5.3)
            self._sell(row, int(less[1].replace(",", "")))

    def suspend_payouts(self, member):
        if self.ccp and not self.is_suspended and self.happens(0.6):
            self.is_suspended = bool(self.attempt("suspend-payouts", resolution="1/2024"))
            if self.is_suspended:
                self.note("payouts suspended")
                self.deck += self.chance.sample(("coupon", "payout"), 2)
        return True

    def lose(self, member):
        """Most losses reach the survivors, and a few go beyond them."""
        self.sell_all(member)
        rows = self.rows("contributions")
        own = self.chance.choice([row for row in rows if row["member"] == member])
        has = sum(figure(row, "cash") for row in rows if row["member"] == member and (row is own or not self.ccp))
        others = sum(figure(row, "required") for row in rows if row["fund"] == own["fund"])
        share = self.amount(0.8, 1.1) if self.happens(0.15) else self.amount(0.05, 0.45)
        loss = has * self.amount(0.3, 0.9) if self.happens(0.2) else has + 50_000 + others * share
        if receipt := self.decide("cover-loss", member=member, fund=own["fund"], amount=grosze(loss) + 1):
            self.note("loss")
        return receipt

    def raise_cash(self, member):
        """The others are simply debited."""
        short = {
            (row["member"], row["fund"] if self.ccp else ""): row["fund"]
            for row in self.rows("contributions")
            if figure(row, "to_raise") and row["member"] in self.present
        }
        for row in self.rows("holdings"):
            if row["asset"] == BOND and (row["member"], row["fund"] or "") in short and self.happens(0.7):
                lot = {"member": row["member"], "fund": short[row["member"], row["fund"] or ""], "asset": BOND}
                if self.attempt("substitute", **lot, quantity=figure(row, "quantity") // 2 + 1, order=True):
                    self.note("substitution")
        return True

    def close(self, member):
        waiting = [row["fund"] for row in self.rows("waterfall") if row["defaulter"] == member and row["note"]]
        waiting += [row["fund"] for row in self.rows("contributions", member=member) if figure(row, "to_raise")]
        for fund in dict.fromkeys(waiting):  # its debt waited for the sale, or has come to light since
            self.sell_all(member)
            self.decide("cover-loss", member=member, fund=fund, amount=0)
        is_hold = any(figure(row, "used") for row in self.rows("contributions"))
        if receipt := self.decide("close-default", member=member):
            self.note("closing after a hold" if is_hold else "closing")
            if self.is_suspended:
                self.do("resume-payouts")
                self.is_suspended = False
        return receipt

    def recover(self, member):
        claims = [row for row in self.rows("defaults") if row["defaulter"] == member and figure(row, "claim")]
        if claims and self.happens(0.6):
            amount = grosze(figure(claims[0], "claim") * self.amount(0.3, 1.3))
            if self.decide("recover", member=member, fund=claims[0]["fund"], amount=amount):
                self.note("recovery")
                self.decide("repay-defaulter", member=member, set_off=True)
        return True

    def claim_on(self, member):
        return sum(figure(row, "claim") for row in self.rows("defaults") if row["defaulter"] == member)

    def see_out(self, member):
        self.sell_all(member)
        before = self.claim_on(member)
        if receipt := self.decide("settle-exit", member=member):
            self.note("set-off" if self.claim_on(member) < before else "defaulter's exit")
            self.gone.add(member)
        return receipt
