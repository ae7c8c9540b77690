"""The simulation's bank takes a sound file, and refuses each fault. Otherwise its taking them would prove nothing."""

from datetime import date

import pytest

from tests.simulation.bank import CREDITOR, NIP, TAX_OFFICE, Bank, Mandate
from tests.simulation.refusals import refusals

BANK = Bank("08:10")
ALFA, BETA = (BANK.open_account(member, "EUR") for member in ("ALFA", "BETA"))
BANK.mandates[ALFA] = Mandate("M-1", date(2024, 8, 16))
DEBIT = (
    "<Document><GrpHdr><MsgId>F1</MsgId><Nm>Izba</Nm></GrpHdr><PmtInf><PmtMtd>DD</PmtMtd>"
    "<PmtTpInf><SvcLvl><Cd>SEPA</Cd></SvcLvl></PmtTpInf><ReqdColltnDt>2024-08-23</ReqdColltnDt>"
    f"<CdtrSchmeId><Id><PrvtId><Othr><Id>{CREDITOR}</Id></Othr></PrvtId></Id></CdtrSchmeId>"
    '<DrctDbtTxInf><EndToEndId>T1</EndToEndId><InstdAmt Ccy="EUR">5</InstdAmt><MndtId>M-1</MndtId>'
    f"<DtOfSgntr>2024-08-16</DtOfSgntr><Nm>Muller</Nm><IBAN>{ALFA}</IBAN></DrctDbtTxInf></PmtInf></Document>"
)
TAX = (
    "<Document><PmtInf><PmtMtd>TRF</PmtMtd><ReqdExctnDt><Dt>2024-08-23</Dt></ReqdExctnDt><CdtTrfTxInf>"
    f'<InstdAmt Ccy="PLN">5</InstdAmt><IBAN>{BANK.open_account(TAX_OFFICE, "PLN")}</IBAN><Purp><Cd>TAXS</Cd></Purp>'
    f"<Ustrd>/TI/N{NIP}/OKR/24M08/SFP/CIT-10Z</Ustrd></CdtTrfTxInf></PmtInf></Document>"
)
FAULTS = {
    "no mandate given": (DEBIT, ALFA, BETA, "mandate"),
    "no mandate stated": (DEBIT, "<MndtId>M-1</MndtId>", "", "mandate"),
    "no signature": (DEBIT, "<DtOfSgntr>2024-08-16</DtOfSgntr>", "", "signature"),
    "no creditor": (DEBIT, CREDITOR, "", "creditor id"),
    "no service level": (DEBIT, ">SEPA<", ">NURG<", "service level"),
    "a member's name": (DEBIT, "Muller", "Müller", "character"),
    "the house's name": (DEBIT, "Izba", "Łódź", "character"),
    "a Saturday": (DEBIT, "08-23", "08-24", "weekend"),
    "a long id": (DEBIT, ">T1<", f">{'T' * 36}<", "too long"),
    "a plain title": (TAX, "/TI/N", "Tax of ", "tax transfer"),
    "no purpose": (TAX, "TAXS", "OTHR", "tax transfer"),
}


@pytest.mark.parametrize(("file", "right", "wrong", "said"), FAULTS.values(), ids=FAULTS)
def test_a_file_is_refused_for_its_one_fault(file, right, wrong, said):
    assert list(refusals(BANK, file)) == []
    (refusal,) = refusals(BANK, file.replace(right, wrong))
    assert said in refusal
