"""ISO 20022 statements (camt.053) and notifications (camt.054), in any version."""

from collections.abc import Callable
from datetime import date, datetime
from typing import TypeVar
from xml.etree.ElementTree import Element

from domain.aggregates.bank import account_number
from domain.kernel.errors import BadInput, raise_all
from domain.kernel.money import Money
from fundbook.reading.markup import text_at
from fundbook.reading.source import Source
from fundbook.reading.spelling.dates import in_warsaw
from fundbook.reading.statements.statement import Balance, Detail, Line, Statement, amount_of, reference_of

T = TypeVar("T")

_REMITTANCE = ("RmtInf/Ustrd", "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/AddtlRmtInf", "AddtlTxInf")


def read_camt(source: Source, root: Element) -> list[Statement]:
    reports = [*root.iterfind(".//BkToCstmrStmt/Stmt"), *root.iterfind(".//BkToCstmrDbtCdtNtfctn/Ntfctn")]
    if not reports:
        raise BadInput(f"{source.name} is XML, but holds no camt.053 statement or camt.054 notification.")
    faults: list[str] = []
    statements = [_statement(report, f"{source.name}, statement {n}", faults) for n, report in enumerate(reports, 1)]
    raise_all(faults)
    return statements


def _statement(report: Element, where: str, faults: list[str]) -> Statement:
    def tried(read: Callable[[Element, str], T], element: Element, place: str) -> T | None:
        try:
            return read(element, place)
        except ValueError as fault:
            faults.append(f"{place}: {fault}.")
            return None

    entries = enumerate(report.iterfind("Ntry"), 1)
    lines = [line for number, entry in entries if (line := tried(_line, entry, f"{where}, entry {number}"))]
    opening, closing = tried(_balances, report, where) or (None, None)
    account = account_number(text_at(report, "Acct/Id/IBAN", "Acct/Id/Othr/Id"))
    if not account:
        faults.append(f"{where}: the account is missing.")
    currency = text_at(report, "Acct/Ccy") or (opening.currency if opening else lines[0].currency if lines else "")
    return Statement(
        where=where,
        form="camt053" if report.tag == "Stmt" else "camt054",
        account=account,
        id=text_at(report, "Id"),
        currency=currency,
        opening=opening,
        closing=closing,
        lines=tuple(lines),
    )


def _balances(report: Element, _: str) -> tuple[Balance, Balance] | None:
    """The booked ones. A page of a long statement opens or closes on an interim balance."""

    def coded(*codes: str) -> list[Element]:
        return [
            balance
            for code in codes
            for balance in report.iterfind("Bal")
            if text_at(balance, "Tp/CdOrPrtry/Cd") == code
        ]

    opening, closing = coded("OPBD", "PRCD", "ITBD")[:1], coded("ITBD", "CLBD")[-1:]
    if opening and closing and opening != closing:
        return _balance(*opening), _balance(*closing)
    if report.tag == "Stmt":
        raise ValueError("the opening or the closing booked balance is missing")
    return None


def _balance(balance: Element) -> Balance:
    day = _when(balance, "Dt")[0]
    if not day:
        raise ValueError("a balance has no date")
    return Balance(day, *_amount(balance.find("Amt"), _is_debit(balance)))


def _line(entry: Element, where: str) -> Line:
    debit, reversal = _is_debit(entry), text_at(entry, "RvslInd") in ("true", "1")
    amount, currency = _amount(entry.find("Amt"), debit)
    (booking_date, time), (value_date, _) = _when(entry, "BookgDt"), _when(entry, "ValDt")
    if not (day := value_date or booking_date):
        raise ValueError("it has neither a booking date nor a value date")
    details = [_detail(transfer, debit, reversal, currency) for transfer in entry.iterfind("NtryDtls/TxDtls")]
    only = details[0] if len(details) == 1 else Detail(amount=None, currency=currency)
    return Line(
        where=where,
        value_date=day,
        booking_date=booking_date or day,
        time=time,
        amount=amount,
        currency=currency,
        bank_reference=reference_of(text_at(entry, "AcctSvcrRef")) or only.bank_reference,
        reference=only.reference,
        counterparty_account=only.counterparty_account,
        counterparty_name=only.counterparty_name,
        text=only.text or text_at(entry, "AddtlNtryInf"),
        details=tuple(details) if len(details) > 1 else (),
        booked=_is_booked(entry),
        reversal=reversal,
    )


def _detail(transfer: Element, debit: bool, reversal: bool, currency: str) -> Detail:
    if transfer.find("CdtDbtInd") is not None:
        debit = _is_debit(transfer)
    stated = [*transfer.iterfind("Amt"), *transfer.iterfind("AmtDtls/TxAmt/Amt")]
    amount, currency = _amount(stated[0], debit) if stated else (None, currency)
    # A reversal keeps the parties of the transfer that it undoes.
    party = "RltdPties/Cdtr" if debit != reversal else "RltdPties/Dbtr"
    words = (
        word for path in _REMITTANCE for element in transfer.iterfind(path) for word in (element.text or "").split()
    )
    return Detail(
        amount=amount,
        currency=currency,
        bank_reference=reference_of(text_at(transfer, "Refs/AcctSvcrRef")),
        reference=reference_of(text_at(transfer, "Refs/EndToEndId")),
        counterparty_account=account_number(text_at(transfer, f"{party}Acct/Id/IBAN", f"{party}Acct/Id/Othr/Id")),
        counterparty_name=text_at(transfer, f"{party}/Nm", f"{party}/Pty/Nm"),
        text=" ".join(words),
    )


def _is_debit(element: Element) -> bool:
    mark = text_at(element, "CdtDbtInd")
    if mark not in ("CRDT", "DBIT"):
        raise ValueError(f"CdtDbtInd must be CRDT or DBIT, not {mark[:20]!r}")
    return mark == "DBIT"


def _is_booked(entry: Element) -> bool:
    status = text_at(entry, "Sts/Cd", "Sts/Prtry", "Sts")
    if not status:
        raise ValueError("its status (Sts) is missing")
    return status == "BOOK"


def _amount(element: Element | None, debit: bool) -> tuple[Money, str]:
    if element is None or not element.get("Ccy"):
        raise ValueError("an amount or its currency is missing")
    return amount_of((element.text or "").strip(), debit), element.attrib["Ccy"]


def _when(element: Element, tag: str) -> tuple[date | None, str | None]:
    """The day, and the time if there is one, in Warsaw."""
    day, instant = text_at(element, f"{tag}/Dt"), text_at(element, f"{tag}/DtTm")
    try:
        if instant:
            local = in_warsaw(datetime.fromisoformat(instant))
            return local.date(), f"{local:%H:%M}" if "T" in instant else None
        return date.fromisoformat(day[:10]) if day else None, None
    except ValueError:
        raise ValueError(f"{tag} {(instant or day)[:40]!r} is not a date") from None
