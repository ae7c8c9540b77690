from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.kernel.errors import BadInput
from fundbook.reading.statements.bank import Balance, read_statements
from fundbook.reading.statements.narrative import read_narrative
from tests.reading.files import SEEDED, refusal, text

OURS, THEIRS = "PL61109010140000071219812874", "PL27114020040000300201355387"
CREDIT = f":61:2403040304CN500,NTRFPAY-1//BANK-1\n:86:Z RACH.: \n{THEIRS[2:]}; OD: ALFA SA; TYT.: Wpła\nta\n"
ALIKE = ":61:240304C100,00NTRFNONREF\n:86:ALFA\n"


def mt940(lines, closing, opening="10,00", number=1):
    return (
        f"\x01\n:20:ST{number}\n:25:/{OURS[2:]}\n:28C:{number}/1\n:60F:C240301PLN{opening}\n"
        f"{lines}:62F:C240304PLN{closing}\n-\x03\n"
    )


def entry(amount="500.00", mark="CRDT", status="<Cd>BOOK</Cd>", more="", currency="PLN"):
    return (
        f'<Ntry><Amt Ccy="{currency}">{amount}</Amt><CdtDbtInd>{mark}</CdtDbtInd><Sts>{status}</Sts>'
        "<BookgDt><DtTm>2024-03-04T07:29:59Z</DtTm></BookgDt><ValDt><Dt>2024-03-04</Dt></ValDt>"
        f"<AcctSvcrRef>BANK-1</AcctSvcrRef>{more}</Ntry>"
    )


def transfers(*amounts):
    each = (
        '<TxDtls><Refs><EndToEndId>PAY-1</EndToEndId></Refs><Amt Ccy="PLN">{}</Amt><RltdPties>'
        f"<Dbtr><Pty><Nm>ALFA SA</Nm></Pty></Dbtr><DbtrAcct><Id><IBAN>{THEIRS}</IBAN></Id></DbtrAcct></RltdPties>"
        "<RmtInf><Ustrd>Wpłata</Ustrd></RmtInf></TxDtls>"
    )
    return f"<NtryDtls>{''.join(map(each.format, amounts))}</NtryDtls>"


def camt(entries, closing=None):
    """A statement, or without a closing balance a notification."""
    balance = (
        '<Bal><Tp><CdOrPrtry><Cd>{}</Cd></CdOrPrtry></Tp><Amt Ccy="PLN">{}</Amt><CdtDbtInd>CRDT</CdtDbtInd>'
        "<Dt><Dt>2024-03-04</Dt></Dt></Bal>"
    )
    balances = balance.format("OPBD", "10") + balance.format("CLBD", closing) if closing else ""
    kind, outer, inner = (53, "BkToCstmrStmt", "Stmt") if closing else (54, "BkToCstmrDbtCdtNtfctn", "Ntfctn")
    return (
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.0{kind}.001.08"><{outer}><{inner}><Id>ST1</Id>'
        f"<Acct><Id><IBAN>{OURS}</IBAN></Id></Acct>{balances}{entries}</{inner}></{outer}></Document>"
    )


def statement(content, encoding="utf-8"):
    [only] = read_statements(text(content, encoding, "bank"))
    return only


def identities(content):
    return [line.identity for each in read_statements(text(content)) for line in each.lines]


SAME = {"mt940": mt940(CREDIT, "510,00"), "camt": camt(entry(more=transfers("500")), "510")}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1250", "cp852", "utf-16"])
@pytest.mark.parametrize("form", SAME)
def test_a_statement(form, encoding):
    read = statement(SAME[form].replace("\n", "\r\n"), encoding)
    [line] = read.lines
    assert (read.account, read.closing, read.faults()) == (OURS, Balance(date(2024, 3, 4), 51000, "PLN"), [])
    assert (line.value_date, line.amount, line.currency) == (date(2024, 3, 4), 50000, "PLN")
    assert (line.bank_reference, line.reference) == ("BANK-1", "PAY-1")
    assert (line.counterparty_account, line.counterparty_name) == (THEIRS, "ALFA SA")
    assert line.text.endswith("Wpłata")


def test_the_time_is_warsaws():
    assert statement(SAME["camt"]).lines[0].time == "08:29"


def test_a_name_has_plain_spaces():
    assert statement(SAME["camt"].replace("ALFA SA", "ALFA\xa0\n SA")).lines[0].counterparty_name == "ALFA SA"


def test_a_swift_envelope():
    wrapped = SAME["mt940"].replace("\x01", "{1:F01BANKPLPW}{2:O940}{4:").replace("-\x03", "-}{5:}")
    assert len(identities(wrapped + wrapped)) == 2


def test_a_text_may_repeat_its_tag_or_wrap_at_a_colon():
    [line] = statement(mt940(":61:240304C1,NTRF\n:86:ALFA \n:86:at 08\n:30:00\n", "11,")).lines
    assert line.text == "ALFA at 08:30:00"


def test_debits_reversals_and_the_turn_of_the_year():
    lines = statement(mt940(":61:2312310102D1,NTRF\n:61:240304RC2,NTRF\n:61:240304RD4,NTRF\n", "11,")).lines
    assert [(line.amount, line.reversal) for line in lines] == [(-100, False), (-200, True), (400, True)]
    assert lines[0].booking_date == date(2024, 1, 2)


def test_a_break_of_one_grosz():
    assert statement(mt940(CREDIT, "510,01")).faults() == [
        "bank, line 2: the opening balance of 10.00 and lines of 500.00 make 510.00 PLN, "
        "but the closing balance is 510.01, a gap of 0.01."
    ]


def test_a_pending_line_moves_no_balance():
    read = statement(camt(entry(status="PDNG"), "10"))
    assert (read.lines[0].booked, read.faults()) == (False, [])


def test_mixed_currencies():
    [fault] = statement(camt(entry(currency="EUR"), "510")).faults()
    assert fault.endswith("entry 1: the amount is 500.00 EUR, but the account is in PLN.")


def test_a_batch_must_add_up():
    sound = statement(camt(entry(mark="DBIT", more=transfers("200", "300"))))
    assert ([detail.amount for detail in sound.lines[0].details], sound.faults()) == ([-20000, -30000], [])
    assert "a gap of 1.00" in statement(camt(entry(more=transfers("200", "299")))).faults()[0]
    assert "transfers in PLN" in statement(camt(entry(currency="EUR", more=transfers("200", "300")))).faults()[0]


def test_a_line_is_the_same_in_every_format():
    assert identities(SAME["mt940"]) == identities(SAME["camt"]) == identities(camt(entry()))


def test_lines_that_look_alike_stay_apart_and_overlaps_agree():
    morning, evening = identities(mt940(ALIKE, "110,")), identities(mt940(CREDIT + ALIKE + ALIKE, "710,", number=2))
    assert len(set(evening)) == 3
    assert morning == [evening[1]]


def test_look_alikes_on_two_pages_are_two_and_a_repeated_page_is_one():
    first, second = mt940(ALIKE, "110,"), mt940(ALIKE, "210,", opening="110,", number=2)
    assert len(set(identities(first + second))) == 2
    assert len(set(identities(first + first))) == 1


@pytest.mark.parametrize(
    "written",
    [
        f"020~00TRF~20Wpłata ~21marzec~32ALFA~33 SA~38{THEIRS}",
        f"/EREF/PAY-1/ORDP//NAME/ALFA SA/IBAN/{THEIRS}/REMI/Wpłata marzec",
    ],
)
def test_other_banks_narratives(written):
    assert read_narrative(written)[:3] == ("Wpłata marzec", THEIRS, "ALFA SA")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("member,amount\n", "not a bank statement"),
        (SAME["mt940"].partition(":62F:")[0], "one closing balance"),
        (SAME["mt940"].replace("500,", "500.25"), "line 6: cannot read :61:"),
        (SAME["mt940"].replace("500,", "500,005"), "more than two decimals"),
        (SAME["mt940"].replace("2403040304", "2402300304"), "line 6"),
        (SAME["mt940"].replace("510,00", "510.25"), "cannot read :62:"),
        ("<Document/>", "holds no camt"),
        (camt(entry(amount="-5")), "entry 1: the amount '-5' is not a number"),
        (camt(entry(mark="IN")), "CRDT or DBIT"),
        (SAME["camt"].replace("CLBD", "CLAV"), "balance is missing"),
    ],
    ids=lambda each: each[-20:],
)
def test_refusals(content, cause):
    assert cause in refusal(statement, content)


@pytest.mark.parametrize("form", SAME)
@SEEDED
@given(st.floats(0, 1), st.text("019,.:-<>/CD\n", max_size=3), st.integers(0, 6))
def test_damage_never_changes_an_amount_unnoticed(form, place, junk, lost):
    at = int(place * len(SAME[form]))
    with suppress(BadInput):
        for read in read_statements(text(SAME[form][:at] + junk + SAME[form][at + lost :])):
            assert read.faults() or [line.amount for line in read.lines] == [50000]
