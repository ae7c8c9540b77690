"""An operator that does just what `status` and the bank's list say, and checks on each day that this is safe."""

from collections import Counter
from decimal import Decimal

from domain.commands import parse
from domain.rules.payments.transfers import dues
from fundbook.documents import documents
from projections.status import duties

ROUNDS = 60
OF_THE_NOTICE = ("first", "supplementary")


def advice(world):
    return world.book.ask(lambda query: duties(query, query.now), as_of=world.today)


def is_complete(duty):
    return not duty.needs and not duty.waits and not duty.do.startswith("show ")


def command_of(duty, **known):
    return parse(duty.as_json() | known)


def check_offers_are_accepted(world):
    for duty in filter(is_complete, advice(world)):
        world.book.record(command_of(duty), dry_run=True)


def total(rows, name, **where):
    return sum(Decimal(row[name]) for row in rows if all(row[key] == value for key, value in where.items()))


def bank(world):
    rows = [row for row in world.rows("balances") if row["account"] == "Assets:Bank"]
    return {row["asset"]: Decimal(row["debit"]) - Decimal(row["credit"]) for row in rows}


def check_the_bank(world):
    """No account is below zero by more than the gap that `status` reports; in EUR, than a recalled payment."""
    gaps = [duty.what.partition("a gap of ")[2].split()[0] for duty in advice(world) if "a gap of " in duty.what]
    assert bank(world).get("PLN", 0) + sum(Decimal(gap.replace(",", "")) for gap in gaps) >= 0
    assert bank(world).get("EUR", 0) >= 0 or total(world.rows("contributions"), "to_raise")


def check_answers_agree(world):
    owed, calls, loans, fees = (world.rows(report) for report in ("owed", "calls", "loans", "fees"))
    transfers, balances, asked = world.rows("transfers"), world.rows("balances"), advice(world)
    confirmations = {paper.member: paper.html for paper in documents(world.book, "confirmation", as_of=world.today)}
    notices = {paper.member: paper.html for paper in documents(world.book, "notice", as_of=world.today)}
    for member in {row["member"] for row in world.rows("members")}:
        own = [row for row in owed if row["member"] == member]
        for kind in (*OF_THE_NOTICE, "replacement", "additional"):
            assert total(own, "amount", kind=kind) == total(calls, "open", member=member, kind=kind)
        assert total(own, "amount", kind="fee") == sum(
            max(Decimal(row["owes"]), 0) for row in fees if row["member"] == member
        )
        lent = total(loans, "open", member=member)
        assert lent <= total(own, "amount", kind="loan") <= lent * Decimal("1.01") + 1
        for account, amount in (("Loans", lent), ("Additional-called", total(own, "amount", kind="additional"))):
            rows = [row for row in balances if row["account"].startswith(f"Assets:{account}:{member}:")]
            assert total(rows, "debit") - total(rows, "credit") == amount
        to_pay = [duty for duty in asked if (duty.do, duty.member) == ("pay", member) and "not called" not in duty.what]
        overpaid = (duty for duty in asked if duty.member == member and " PLN too much" in duty.what)
        assert sum(Decimal(duty.fields["amount"]) for duty in (*to_pay, *overpaid)) == total(own, "amount") - total(
            own, "amount", kind="loan"
        )
        for papers in (confirmations, notices):
            assert member not in papers or f"you owe {total(own, 'amount'):,.2f} PLN" in papers[member]
        assert member in confirmations or not own
        for line in (row for row in transfers if (row["member"], row["currency"]) == (member, "PLN")):
            assert Decimal(line["calls"]) <= total(own, "amount") * Decimal("1.01")
            if line["reference"] in notices.get(member, "") and notices[member].count("title is") == 1:
                assert (
                    f" {Decimal(line['debit']) + Decimal(line['credit']):,.2f} PLN"
                    in notices[member].split("In all")[1]
                )
    held = {row["fund"]: row["held"] for row in world.rows("history", from_=world.today)}
    assert held == {row["fund"]: row["held"] for row in world.rows("funds")}


def by_pool(world, name, **when):
    amounts = Counter()
    for row in world.rows("contributions", **when):
        amounts[row["member"], row["activity"], row["fund"] if world.ccp else ""] += Decimal(row[name])
    return amounts


def book_the_banks_list(world):
    """Every part of it is accepted, and nobody is over-called. Gives those whom a refund has left short."""
    members = {row["member"] for row in world.rows("transfers", due=world.today)} - {None}
    parts = world.book.ask(
        lambda query: [due for member in sorted(members) for due in dues(query.state, member, world.today)],
        as_of=world.today,
    )
    due_before = by_pool(world, "due")
    for (member, fund, activity), purpose, amount, interest, order, _ in parts:
        given = {"member": member, "fund": fund or None, "activity": activity}
        given["amount"] = Decimal(abs(amount) - interest).scaleb(-2)
        if order:
            world.do("confirm-payment", member=member, reason=order.reason.value, amount=given["amount"])
        elif purpose in ("refund", "loan"):
            world.do("refund" if purpose == "refund" else "repay", **given)
        else:
            world.do("pay", **given, purpose="contribution" if purpose == "to-raise" else purpose)
    last = {row["do"]: row["entry"] for row in world.rows("log")}
    noticed = last.get("update" if world.ccp else "adjust", 0)
    if total(world.rows("transfers", due=world.today), "calls"):  # a reversed payment that its notice saw (rule 4.3)
        assert last["reverse"] > noticed
    fallen = _fall_in_value(world, noticed) if world.ccp and last.get("set-prices", 0) > noticed else Counter()
    return [pool for pool, due in by_pool(world, "due").items() if due > due_before[pool] + fallen[pool]]


def _fall_in_value(world, notice):
    """A grant stands, whatever prices do after its notice (rule 4.4)."""
    return sum(
        (by_pool(world, name, known_at=notice) - by_pool(world, name) for name in ("securities", "eur")), Counter()
    )


def check_nobody_is_over_called(world):
    """Just after a notice. Under 2010 a replacement is what was used, whatever is due (§ 15.2)."""
    called = Counter()
    for row in world.rows("calls", open=True):
        if row["kind"] != "additional":
            called[row["member"], row["activity"], row["fund"] if world.ccp else ""] += Decimal(row["open"])
    due, noticed = by_pool(world, "due"), [row for row in world.rows("notice") if row["issued"] == str(world.today)]
    for row in noticed:
        pool = row["member"], row["activity"], row["fund"] if world.ccp else ""
        assert called[pool] == due[pool]


def _known(world, duty):
    """What only the operator knows."""
    figures = {"proceeds": 50_000, "own_funds": 1_500_000, "minimum_capital": 800_000, "first": 250_000}
    if duty.do == "recover":
        claims = world.rows("defaults", member=duty.member, fund=duty.fund)
        return {"amount": total(claims, "claim") + total(claims, "written_off") or 1_000_000}
    return {name: figures.get(name, 1_000) for name in duty.needs}


def do_as_told(world):
    """Until nothing is left but reports to read, money held under a written-off claim, and a fee with no sharer."""
    for _ in range(ROUNDS):
        done = set()
        for duty in advice(world):
            if duty.waits or duty.do.startswith("show ") or done & {duty.member, duty.do, None}:
                continue
            if done and not any(now.command == duty.command and not now.waits for now in advice(world)):
                continue  # an earlier step has taken the cash for it
            if "rows" in duty.needs:
                world.feeds(duty.fields["on"])
            else:
                world.book.record(command_of(duty, **_known(world, duty)))
            done |= {duty.member} if duty.do in ("pay", "repay", "refund") and duty.member else {None}
        if not done:
            break
    return [duty for duty in advice(world) if duty.do != "show periodic" and not _has_no_way_on(world, duty)]


def _has_no_way_on(world, duty):
    if "and is held" in duty.what:  # rule 5.11
        return not total(claims := world.rows("defaults"), "claim") and total(claims, "written_off")
    return "It stays owed until one joins" in duty.what
