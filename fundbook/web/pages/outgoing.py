"""What goes out of the house on a day: members' documents, and payment files for the bank."""

from datetime import date
from typing import NamedTuple

from domain.aggregates.post import Post
from domain.aggregates.transfers import PaymentFile, Transfers, files_of
from domain.kernel.assets import format_quantity
from domain.kernel.state import State
from domain.rules.letters import Letter, is_told, letters, to_send, void_among
from domain.rules.payments.obstacles import has_files
from domain.rules.payments.payment_files import Planned, day_of_transfers, file_of, left_out, payment_file


class Issued(NamedTuple):
    letter: Letter
    language: str
    has_gone: bool
    is_void: bool
    is_to_send: bool  # neither void, nor a notice that a later one has followed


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
    left_out: list[Planned]
    has_account: bool


def issued(state: State, since: date) -> list[Issued]:
    found, post = letters(state, since), Post(state)
    void, standing = void_among(state, found), to_send(state, found)
    return [
        Issued(
            letter,
            post.contacts(letter.member).language,
            is_told(state.ever, letter),
            letter in void,
            letter in standing,
        )
        for letter in found
    ]


def payments(state: State) -> Payments:
    """The files that are to go, and then those that the bank has not answered."""
    found = Payments([], [], has_files(state))
    if found.has_account:
        day = day_of_transfers(state, None)
        files = (payment_file(state, day, debits=debits) for debits in (False, True))
        found.files.extend(ForTheBank(file) for file in files if file)
        found.left_out.extend(left_out(state, day))
    for own in files_of(Transfers(state).awaited()).values():
        found.files.append(ForTheBank(file_of(state, own[0]), own[0].entry))
    return found
