"""What goes out of the house on a day: members' documents, and payment files for the bank."""

from datetime import date
from typing import NamedTuple

from domain.aggregates.bank import Bank
from domain.aggregates.post import Post
from domain.aggregates.transfers import PaymentFile, Transfers, files_of
from domain.kernel.assets import PLN, format_quantity
from domain.kernel.errors import Refused
from domain.kernel.state import State
from domain.rules.letters import Letter, has_gone, letters
from domain.rules.payments.payment_files import day_of_transfers, file_of, payment_file


class Issued(NamedTuple):
    letter: Letter
    language: str
    has_gone: bool
    is_replaced: bool  # by a later notice of its day


class ForTheBank(NamedTuple):
    file: PaymentFile
    sent: int | None = None  # the entry that says so

    @property
    def total(self) -> str:
        sums: dict[str, int] = {}
        for instruction in self.file.instructions:
            sums[instruction.currency] = sums.get(instruction.currency, 0) + abs(instruction.amount)
        return " and ".join(format_quantity(amount, currency) for currency, amount in sums.items())


class Payments(NamedTuple):
    files: list[ForTheBank]
    obstacles: list[str]
    has_account: bool


def issued(state: State, since: date) -> list[Issued]:
    found, post = letters(state, since), Post(state)
    last = {(letter.day, letter.kind, letter.member, fund): letter for letter, among in found.items() for fund in among}
    standing = set(last.values())
    return [
        Issued(
            letter,
            post.contacts(letter.member).language,
            has_gone(state.ever, letter),
            letter.kind == "notice" and letter not in standing,
        )
        for letter in found
    ]


def payments(state: State) -> Payments:
    """The files that are to go, and then those that the bank has not answered."""
    found = Payments([], [], bool(Bank(state).operating(state.day, PLN)))
    for debits in (False, True) if found.has_account else ():
        try:
            if file := payment_file(state, day_of_transfers(state, None), debits=debits):
                found.files.append(ForTheBank(file))
        except Refused as refusal:
            found.obstacles.append(f"No file of {'debits' if debits else 'credits'}: {refusal.message}")
    for own in files_of(Transfers(state).awaited()).values():
        found.files.append(ForTheBank(file_of(state, own[0]), own[0].entry))
    return found
