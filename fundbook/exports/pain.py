"""Payment files for the bank: credit transfers (pain.001.001.09) and direct debits (pain.008.001.10)."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from domain.aggregates.bank import Bank, BankAccount
from domain.aggregates.house import House
from domain.aggregates.transfers import ON_ITS_WAY, Instruction, PaymentFile, Sent, Transfers
from domain.kernel.assets import format_quantity
from domain.kernel.errors import Refused, unknown
from domain.kernel.state import State
from domain.rules.payments.payment_files import day_of_transfers, file_of, last_entry_behind, payment_file, transfers_on
from fundbook.asking import Askable, Day, KnownAt
from fundbook.exports.transactions import number
from fundbook.reading.statements.accounts import is_iban, plain_account
from projections.cache.entries import heading_of
from projections.reports.base import Query

_NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
_FUND = "Guarantee fund"  # where its account has no holder, and the house no name


class Written(NamedTuple):
    name: str
    text: str
    notes: list[str]


def written(
    book: Askable,
    *,
    debits: bool,
    as_of: Day = None,
    known_at: KnownAt = None,
    due: date | None = None,
    id: str | None = None,
    currency: str | None = None,
) -> Written:
    def answer(query: Query) -> Written:
        state = query.state
        if id:
            sent = _sent_as(state.ever, id, debits)
            before, file = state.of(query.view.known_at(sent.entry - 1)).at(sent.day), file_of(state, sent)
            is_old = (
                query.view.revision_of(sent.entry) < ON_ITS_WAY.revision
            )  # it bore the time of the book's last entry
            return Written(f"{id}.xml", _document(query, before, file, sent.entry - 1 if is_old else None), [])
        day = day_of_transfers(state, due)
        left_out = [
            f"{format_quantity(-own.amount, own.currency)} ({own.parts[0].what}) has no account, and is left out."
            for own in transfers_on(state, day)
            if not (debits or own.member or own.account) and own.amount < 0
        ]
        if not (new := payment_file(state, day, debits=debits, currency=currency)):
            raise Refused(" ".join([f"There are no {'debits' if debits else 'credits'} to send for {day}.", *left_out]))
        count = len(new.instructions)
        said = f"{count} {'debit' if debits else 'credit'}{'s' * (count != 1)} for {day}. Once the bank has the file: "
        options = f" --currency {currency}" * bool(currency) + f" --on {state.day}" * query.dated
        said += f"`fundbook send-payments --id {new.id}{options}`."
        return Written(f"{new.id}.xml", _document(query, state, new), [*left_out, said])

    return book.ask(answer, as_of=as_of, known_at=known_at)


def _sent_as(ever: State, id: str, debits: bool) -> Sent:
    files = {sent.file: sent for sent in Transfers(ever).sent() if (sent.instruction.amount > 0) == debits}
    if id not in files:
        raise unknown("file of this format", id, list(files)[-20:], "id")
    return files[id]


def _add(parent: Element, path: str, text: str | None = None, **attributes: str) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib, parent.text = attributes, text and re.sub("[\x00-\x1f\ufffe\uffff]", " ", text)
    return parent


def _document(query: Query, state: State, file: PaymentFile, dated_by: int | None = None) -> str:
    """`state` is the book before the file was sent, so that nothing later changes a byte of it."""
    created = heading_of(query.view, dated_by or last_entry_behind(state, file)).recorded
    house = House(state.at(file.due)).name
    root = Element("Document", xmlns=_NAMESPACE + ("pain.008.001.10" if file.debits else "pain.001.001.09"))
    message = _add(root, "CstmrDrctDbtInitn" if file.debits else "CstmrCdtTrfInitn")
    currencies = sorted({instruction.currency for instruction in file.instructions})
    accounts = [own for currency in currencies if (own := Bank(state).operating(file.due, currency))]
    if lacking := sorted(set(currencies) - {account.currency for account in accounts}):
        raise Refused(f"The fund has no operating account in {', '.join(lacking)} on {file.due}, the day of {file.id}.")
    holders = [(Bank(state).particulars(account).holder or house or _FUND)[:70] for account in accounts]
    header = _add(message, "GrpHdr")
    _add(header, "MsgId", file.id)
    _add(header, "CreDtTm", created)
    _totals(header, file.instructions)
    _add(header, "InitgPty/Nm", holders[0])
    for account, holder in zip(accounts, holders, strict=True):
        instructions = [instruction for instruction in file.instructions if instruction.currency == account.currency]
        batch = _add(message, "PmtInf")
        _add(batch, "PmtInfId", f"{file.id}-{account.currency}")
        _add(batch, "PmtMtd", "DD" if file.debits else "TRF")
        _add(batch, "BtchBookg", "false")  # a line for each transfer, with its id
        _totals(batch, instructions)
        _add(batch, "ReqdColltnDt" if file.debits else "ReqdExctnDt/Dt", file.due.isoformat())
        side = "Cdtr" if file.debits else "Dbtr"
        _add(batch, f"{side}/Nm", holder)
        _add(_account(batch, side, account.number), "Ccy", account.currency)
        _bank(batch, side, account.number)
        for instruction in instructions:
            _transfer(state, batch, instruction, file)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _totals(parent: Element, instructions: Sequence[Instruction]) -> None:
    _add(parent, "NbOfTxs", str(len(instructions)))
    _add(parent, "CtrlSum", number(sum(abs(instruction.amount) for instruction in instructions)))


def _transfer(state: State, batch: Element, instruction: Instruction, file: PaymentFile) -> None:
    transfer, side = (_add(batch, "DrctDbtTxInf"), "Dbtr") if file.debits else (_add(batch, "CdtTrfTxInf"), "Cdtr")
    ids = _add(transfer, "PmtId")
    _add(ids, "InstrId", instruction.id)
    _add(ids, "EndToEndId", instruction.id)
    _add(
        transfer,
        "InstdAmt" if file.debits else "Amt/InstdAmt",
        number(abs(instruction.amount)),
        Ccy=instruction.currency,
    )
    mandate = (
        Bank(state).particulars(BankAccount(instruction.account, instruction.member, instruction.currency)).mandate
    )
    if file.debits and mandate:
        _add(transfer, "DrctDbtTx/MndtRltdInf/MndtId", mandate[:35])
    _bank(transfer, side, instruction.account)
    _add(transfer, f"{side}/Nm", instruction.name[:70])
    _account(transfer, side, instruction.account)
    _add(transfer, "RmtInf/Ustrd", instruction.title[:140])


def _account(parent: Element, side: str, written: str) -> Element:
    plain, account = plain_account(written), _add(parent, f"{side}Acct")
    if len(plain) > 34:
        raise Refused(f"The account {written} is too long for a payment file. Register it as its IBAN.")
    _add(account, "Id/IBAN" if is_iban(plain) else "Id/Othr/Id", plain)
    return account


def _bank(parent: Element, side: str, written: str) -> None:
    """A Polish account's number holds its bank's sort code."""
    institution = _add(parent, f"{side}Agt/FinInstnId")
    if polish := re.fullmatch("PL[0-9]{2}([0-9]{8})[0-9]{16}", plain_account(written)):
        member = _add(institution, "ClrSysMmbId")
        _add(member, "ClrSysId/Cd", "PLKNR")
        _add(member, "MmbId", polish[1])
    else:
        _add(institution, "Othr/Id", "NOTPROVIDED")
