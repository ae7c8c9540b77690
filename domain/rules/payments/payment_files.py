"""What the bank is to be told (rule 4.12; CCP § 9.6, 2010 § 9.5)."""

from base64 import b32encode
from collections.abc import Iterable, Sequence
from datetime import date
from hashlib import sha256
from itertools import count
from typing import NamedTuple

from domain.aggregates.bank import Bank, BankAccount
from domain.aggregates.contribution import Contribution, memberships
from domain.aggregates.fund import funds
from domain.aggregates.ids import PoolId
from domain.aggregates.member import Member
from domain.aggregates.notices import Notices
from domain.aggregates.orders import Orders, Reason
from domain.aggregates.transfers import ON_ITS_WAY, Instruction, Part, PaymentFile, Sent, Transfers
from domain.events.base import events_of
from domain.events.transfers import PaymentsSent
from domain.kernel.assets import PLN
from domain.kernel.days import DAY
from domain.kernel.errors import BadInput, Refused
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rules.payments.debts import Due, net_amount
from domain.rules.payments.held_orders import orders_to_send
from domain.rules.payments.ordering import payee_of
from domain.rules.payments.revision_2 import refunded_to
from domain.rules.payments.transfers import dues, reference, settlement_days

_TITLES = {Reason.TAX: "Withholding tax", Reason.SUSPENSE: "Return of your transfer", Reason.INCOME: "Income"}
_SENT_AHEAD = 35 * DAY  # at most, before its day


class Planned(NamedTuple):
    """All that is to move between the fund and one party in one currency."""

    member: str  # empty for any other payee
    name: str | None
    account: BankAccount | None
    currency: str
    title: str
    parts: list[Due]

    @property
    def amount(self) -> Money:
        """Above zero where it comes in."""
        return net_amount(self.parts)


def day_of_transfers(state: State, due: date | None) -> date:
    """By default the earliest on which anything is still to move."""
    if due and due < state.day:
        raise BadInput(f"due {due} is before {state.day}. For an earlier day's transfers, give --as-of.", "due")
    if due or not Transfers(state).awaiting:
        return due or next(settlement_days(state))
    days = list(settlement_days(state))
    to_tell = (day for day in days if any(not part.order for own in transfers_on(state, day) for part in own.parts))
    return next(to_tell, days[-1])


def later_transfers(state: State, due: date) -> date | None:
    """The next day of a notice after this one, if more is to move then, as when arrears have gone first."""
    noticed = {last.value.deadline.day for fund in funds(state) if (last := Notices(state, fund).last)}
    later = (day for day in sorted(noticed) if day > due)
    return next((day for day in later if any(own.amount for own in transfers_on(state, day))), None)


def transfers_on(state: State, day: date, members: Iterable[str] | None = None) -> list[Planned]:
    """Without what is in a file that awaits the bank. Other payees come last, unless `members` are given."""
    accounts = Bank(state).for_transfers(day)
    found, orders = [], orders_to_send(state, day)
    for member in sorted({seat.member for seat in memberships(state)} if members is None else members):
        parts = {str(PLN): dues(state, member, day)}
        for order in (order for order in orders if order.currency != PLN and payee_of(state, order.member) == member):
            parts.setdefault(order.currency, []).append(Due.of_order(order, orders[order]))
        name, title = Member(state, member).profile.name, reference(member, day)
        found += [
            Planned(member, name, accounts.get((member, currency)), currency, title, own)
            for currency, own in parts.items()
            if own
        ]
    for order in (order for order in orders if members is None and not order.member):
        account = BankAccount(order.account, "", order.currency) if order.account else None
        own = [Due.of_order(order, orders[order])]
        found.append(Planned("", order.name or None, account, order.currency, _TITLES[order.reason], own))
    return found


def is_for_file(transfer: Planned, *, debits: bool) -> bool:
    """Nobody but a member is debited, and any other payee needs an account."""
    if not transfer.member and (debits or not transfer.account):
        return False
    return transfer.amount > 0 if debits else transfer.amount < 0


def payment_file(state: State, due: date, *, debits: bool, currency: str | None = None) -> PaymentFile | None:
    """The same transfers always get the same ids, so that a bank rejects a second copy."""
    chosen = [
        own for own in transfers_on(state, due) if is_for_file(own, debits=debits) and currency in (None, own.currency)
    ]
    if lacking := [f"{own.member} ({own.currency})" for own in chosen if not own.account]:
        raise Refused(f"No account is registered for {', '.join(lacking)} (CCP § 5.2). `register-account` comes first.")
    if lacking := sorted({own.currency for own in chosen if not Bank(state).operating(due, own.currency)}):
        raise Refused(f"The fund has no account in {' or '.join(lacking)}. `register-fund-account` comes first.")
    earlier = [sent for sent in Transfers(state).sent(due - _SENT_AHEAD) if sent.due == due]
    instructions = tuple(_instruction(state, own, due, earlier) for own in chosen)
    id = _id("FD" if debits else "FC", due, [instruction.id for instruction in instructions])
    return PaymentFile(id, due, debits, instructions) if instructions else None


def _instruction(state: State, transfer: Planned, due: date, earlier: Sequence[Sent]) -> Instruction:
    """Its id comes of what it is. Only the very same transfer, sent again for the same day, needs another."""
    assert transfer.account
    account, name = transfer.account.number, Bank(state).particulars(transfer.account).holder
    name = name or transfer.account.agent or transfer.name or transfer.member or "Payer"
    said = (transfer.member, account, name * (not transfer.member), transfer.currency, transfer.amount)
    own = [sent.id for sent in earlier if sent.member == transfer.member]
    ids = (_id("FB", due, (*said, turn)) for turn in count(len(own) if state.predates(ON_ITS_WAY) else 0))
    return Instruction(
        id=next(id for id in ids if id not in own or state.predates(ON_ITS_WAY)),
        member=transfer.member,
        account=account,
        name=name,
        currency=transfer.currency,
        title=transfer.title,
        parts=tuple(part for own in transfer.parts if not own.order for part in _parts(state, own)),
        orders=tuple((part.order, -part.amount) for part in transfer.parts if part.order),
    )


def _parts(state: State, due: Due) -> list[Part]:
    """A shared pool's refund is one part for each fund that granted it."""
    amounts = {PoolId(*seat): -amount for seat, amount in due.shares} or {due.pool: due.amount}
    refunded = refunded_to(state, due.pool)
    return [Part(pool, due.purpose.value, amount, due.interest, refunded) for pool, amount in amounts.items()]


def _id(prefix: str, due: date, content: Iterable[object]) -> str:
    """Sixteen signs, since an MT940 line has room for no more."""
    digest = sha256("\n".join(map(str, content)).encode()).digest()
    return f"{prefix}{due:%y%m%d}{b32encode(digest[:5]).decode()}"


def send_payments(state: State, due: date | None, *, only: str | None, currency: str | None) -> list[PaymentsSent]:
    """`only` is the id of a file that was exported, which must still be just what is to move."""
    due = due or _day_in(only)
    if due and due < state.day:
        raise Refused(f"The transfers are for {due}. Give --on, with the day on which they went to the bank.", "on")
    day, kinds = day_of_transfers(state, due), [only.startswith("FD")] if only else [False, True]
    if later := Transfers(state.ever).sent(state.day + DAY):
        raise Refused(f"The file {later[0].file} was sent on {later[0].day}, after {state.day}.", "on")
    files = [file for debits in kinds if (file := payment_file(state, day, debits=debits, currency=currency))]
    if only and only not in [file.id for file in files]:
        if again := [sent for sent in Transfers(state).sent(day - _SENT_AHEAD) if sent.file == only]:
            raise Refused(f"The file {only} is sent already, as entry {again[0].entry}.", "id")
        raise Refused(
            f"The file {only} is not what is to move on {day}: the id is mistyped, or the book has changed since the "
            "export. Withdraw it at the bank and export again; or `reconcile` its lines before the next file.",
            "id",
        )
    if not files:
        raise Refused(f"Nothing is left to send for {day}. `show payments` lists what was sent.")
    return [PaymentsSent(state.day, file) for file in files]


def _day_in(id: str | None) -> date | None:
    try:
        return date.fromisoformat(f"20{id[2:4]}-{id[4:6]}-{id[6:8]}") if id else None
    except ValueError:
        raise BadInput(f"id {(id or '')[:40]!r} is not that of a payment file.", "id") from None


def file_of(state: State, sent: Sent) -> PaymentFile:
    """The whole file that it went in."""
    files = (event.file for event in events_of(state, sent.entry) if isinstance(event, PaymentsSent))
    return next(file for file in files if file.id == sent.file)


def last_entry_behind(state: State, file: PaymentFile) -> int:
    """The latest notice, order or answer of the bank's that its transfers come from. Other entries leave it alone."""
    members, since = {instruction.member for instruction in file.instructions}, file.due - _SENT_AHEAD
    seats = [seat for seat in memberships(state) if seat.member in members]
    orders = {order for instruction in file.instructions for order, _ in instruction.orders}
    rows = [
        *(Notices(state, fund).last for fund in {seat.fund for seat in seats}),
        *(Contribution(state, seat).last_change for seat in seats),
        *(moved for order in orders for moved in Orders(state).ordered(order)[-1:]),
        *(sent.outcome for sent in Transfers(state).sent(since) if sent.rejection and sent.member in members),
    ]
    return max((row.entry for row in rows if row), default=0)
