"""What the bank is to be told, and what becomes of it (rule 4.12; CCP § 9.6, 2010 § 9.5)."""

from base64 import b32encode
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from hashlib import sha256
from typing import NamedTuple

from domain.aggregates.bank import Bank, BankAccount
from domain.aggregates.contribution import memberships
from domain.aggregates.ids import PoolId
from domain.aggregates.member import Member
from domain.aggregates.orders import Instruction, Orders, Part, PaymentFile, Reason, Sent
from domain.events.base import Event
from domain.events.orders import OrderCarriedOut, PaymentsSent, TransferEnded
from domain.kernel.assets import PLN
from domain.kernel.days import DAY
from domain.kernel.errors import BadInput, Refused, unknown
from domain.kernel.money import Money, format_amount
from domain.kernel.state import State
from domain.rules.payments.debts import Purpose
from domain.rules.payments.ordering import orders_to_send
from domain.rules.payments.refunds import refund_sent, refunded_to
from domain.rules.payments.transfers import Due, dues, net_amount, reference, settlement_days

_TITLES = {Reason.TAX: "Withholding tax", Reason.SUSPENSE: "Return of your transfer"}
_SENT_AHEAD = 35 * DAY  # at most, before its day
_ONLY_IF_BOOKED = (Purpose.CONTRIBUTION, Purpose.ADDITIONAL, Purpose.TO_RAISE, Purpose.REFUND)


class Transfer(NamedTuple):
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
    if due or not Orders(state).awaited:
        return due or next(settlement_days(state))
    days = list(settlement_days(state))
    to_tell = (day for day in days if any(not part.order for own in transfers_on(state, day) for part in own.parts))
    return next(to_tell, days[-1])


def transfers_on(state: State, day: date, members: Iterable[str] | None = None) -> list[Transfer]:
    """Without what is in a file that awaits the bank. Other payees come last, unless `members` are given."""
    accounts = Bank(state).for_transfers(day)
    found, orders = [], orders_to_send(state)
    for member in sorted({seat.member for seat in memberships(state)} if members is None else members):
        parts = {str(PLN): unsent_dues(state, member, day)}
        for order in (order for order in orders if order.member == member and order.currency != PLN):
            parts.setdefault(order.currency, []).append(Due.of_order(order, orders[order]))
        name, title = Member(state, member).profile.name, reference(member, day)
        found += [
            Transfer(member, name, accounts.get((member, currency)), currency, title, own)
            for currency, own in parts.items()
            if own
        ]
    for order in (order for order in orders if members is None and not order.member):
        account = BankAccount(order.account, "", order.currency) if order.account else None
        own = [Due.of_order(order, orders[order])]
        found.append(Transfer("", order.name or None, account, order.currency, _TITLES[order.reason], own))
    return found


def unsent_dues(state: State, member: str, day: date) -> list[Due]:
    sent = _unbooked(state, [sent for sent in Orders(state).awaited if sent.instruction.member == member])
    left = ((due, max(abs(due.amount) - sent[due.pool, due.purpose], 0)) for due in dues(state, member, day))
    return [
        due._replace(amount=size if due.amount > 0 else -size, interest=min(due.interest, size))
        for due, size in left
        if size
    ]


def _unbooked(state: State, awaited: Sequence[Sent]) -> Counter[tuple[PoolId, str]]:
    """What one member's transfers are to pay or refund, less what has been typed of that since they were sent."""
    sizes = Counter[tuple[PoolId, str]]()
    for part in (part for sent in awaited for part in sent.instruction.parts):
        sizes[part.pool, part.purpose] += abs(part.amount)
    owed: dict[tuple[PoolId, str], Money] = {}
    if awaited:
        last = max(sent.file.value.due for sent in awaited)
        owed = {(due.pool, due.purpose): due.amount for due in dues(state, awaited[0].instruction.member, last)}
    for (pool, purpose), size in sizes.items():
        is_refund = purpose == Purpose.REFUND
        most = refund_sent(state, pool, awaited) if is_refund else owed.get((pool, purpose), 0)
        sizes[pool, purpose] = max(min(size, most), 0)
    return sizes


def is_for_file(transfer: Transfer, *, debits: bool) -> bool:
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
    earlier = Counter(
        sent.instruction.member for sent in Orders(state).sent(due - _SENT_AHEAD) if sent.file.value.due == due
    )
    instructions = tuple(_instruction(state, own, due, earlier[own.member]) for own in chosen)
    id = _id("FD" if debits else "FC", due, [instruction.id for instruction in instructions])
    return PaymentFile(id, due, debits, instructions) if instructions else None


def _instruction(state: State, transfer: Transfer, due: date, earlier: int) -> Instruction:
    """`earlier` tells a transfer that is sent again, after a rejection, from the first."""
    assert transfer.account
    account, name = transfer.account.number, Bank(state).particulars(transfer.account).holder
    name = name or transfer.account.agent or transfer.name or transfer.member or "Payer"
    said = (transfer.member, account, name * (not transfer.member), transfer.currency, transfer.amount, earlier)
    return Instruction(
        id=_id("FB", due, said),
        member=transfer.member,
        account=account,
        name=name,
        currency=transfer.currency,
        title=transfer.title,
        parts=tuple(
            Part(part.pool, part.purpose.value, part.amount, part.interest, refunded_to(state, part.pool))
            for part in transfer.parts
            if not part.order
        ),
        orders=tuple((part.order, -part.amount) for part in transfer.parts if part.order),
    )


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
    if later := [sent.file for sent in Orders(state.ever).sent(state.day + DAY)]:
        raise Refused(f"The file {later[0].value.id} was sent on {later[0].day}, after {state.day}.", "on")
    files = [file for debits in kinds if (file := payment_file(state, day, debits=debits, currency=currency))]
    if only and only not in [file.id for file in files]:
        if again := [sent.file for sent in Orders(state).sent(day - _SENT_AHEAD) if sent.file.value.id == only]:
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


def awaited_as(state: State, id: str) -> list[Sent]:
    """By a transfer's id, or a whole file's."""

    def named(among: Iterable[Sent]) -> list[Sent]:
        return [sent for sent in among if id in (sent.instruction.id, sent.file.value.id)]

    if not (found := named(Orders(state.ever).awaited)):
        if ended := next((sent.outcome for sent in named(Orders(state.ever).sent())), None):
            how = "rejected" if ended.value.rejection else "made"
            raise Refused(f"{id} is recorded as {how}, by entry {ended.entry}. To undo that, `reverse` it.", "id")
        raise unknown("transfer", id, (sent.instruction.id for sent in Orders(state.ever).awaited), "id")
    if state.day < found[0].file.day:
        raise Refused(f"{id} was sent on {found[0].file.day}, after {state.day}.", "on")
    return found


def confirm(state: State, id: str, *, is_on_statement: bool) -> Iterator[Event]:
    for sent in awaited_as(state, id):
        instruction, unbooked = sent.instruction, {} if is_on_statement else _unbooked(state, [sent])
        if owed := sum(size for (_, purpose), size in unbooked.items() if purpose in _ONLY_IF_BOOKED):
            raise Refused(
                f"{format_amount(owed)} PLN of the transfer {instruction.id} is not booked for {instruction.member}, "
                "and would be asked for again. `reconcile --record`, or `pay` and `refund`, come first."
            )
        yield TransferEnded(state.day, sent.file.entry, instruction.id, instruction.member, None)
        yield from (OrderCarriedOut(state.day, order, amount) for order, amount in instruction.orders)


def reject(state: State, id: str, reason: str) -> Iterator[Event]:
    for sent in awaited_as(state, id):
        yield TransferEnded(state.day, sent.file.entry, sent.instruction.id, sent.instruction.member, reason)
