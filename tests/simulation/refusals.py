"""Why a bank would refuse a payment file. It goes by the schemes' rules, and by the mandates that it holds."""

import re
from datetime import date
from xml.etree.ElementTree import fromstring

from tests.simulation.bank import CREDITOR, NIP, TAX_OFFICE, day_of, transfers_of

IDS = ("MsgId", "PmtInfId", "InstrId", "EndToEndId", "MndtId", "Id")
LONGEST_ID = 35
SEPA_SIGNS = re.compile(r"[A-Za-z0-9/?:().,'+ -]*")
TAX_TITLE = re.compile(rf"/TI/N{NIP}/OKR/\d\d(M\d\d|K0[1-4]|R)/SFP/[A-Z0-9-]{{1,7}}(/TXT/.*)?")


def refusals(bank, file):
    root = fromstring(file)
    for name in IDS:
        for id in _texts(root.iterfind(f".//{{*}}{name}")):
            if len(id) > LONGEST_ID:
                yield f"the id {id} is too long"
    for batch in root.iterfind(".//{*}PmtInf"):
        is_sepa = batch.find(".//{*}InstdAmt").get("Ccy") == "EUR"
        if (day := day_of(batch)).weekday() > 4:
            yield f"{day} is on a weekend"
        if is_sepa:
            yield from _of_sepa(root.find(".//{*}GrpHdr"), batch)
        for row in transfers_of(batch):
            account = row.findtext(".//{*}IBAN")
            if batch.findtext("{*}PmtMtd") == "DD":
                yield from _of_debit(batch, row, bank.mandates.get(account), is_sepa)
            elif bank.owner(account)[0] == TAX_OFFICE and not _is_tax_transfer(row):
                yield "the tax office takes only a tax transfer"


def _texts(elements):
    return [element.text for element in elements if element.text and not len(element)]


def _of_sepa(header, batch):
    if batch.findtext("{*}PmtTpInf/{*}SvcLvl/{*}Cd") != "SEPA":
        yield "EUR lacks SEPA's service level"
    for text in _texts([*header.iter(), *batch.iter()]):
        if not SEPA_SIGNS.fullmatch(text):
            yield f"SEPA lacks a character of {text}"


def _of_debit(batch, row, mandate, is_sepa):
    if not mandate or row.findtext(".//{*}MndtId") != mandate.id:
        yield "a debit lacks the payer's mandate"
    elif is_sepa and date.fromisoformat(row.findtext(".//{*}DtOfSgntr", str(date.min))) != mandate.signed:
        yield "a debit in EUR lacks the mandate's date of signature"
    if is_sepa and batch.findtext(".//{*}CdtrSchmeId//{*}Othr/{*}Id") != CREDITOR:
        yield "a debit in EUR lacks the creditor id"


def _is_tax_transfer(row):
    return row.findtext("{*}Purp/{*}Cd") == "TAXS" and TAX_TITLE.fullmatch(row.findtext(".//{*}Ustrd"))
