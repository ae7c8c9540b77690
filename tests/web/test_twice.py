"""One payment that comes twice, while the first waits for its approver or on a later day."""

import pytest

from domain.commands import parse
from fundbook import Pay
from tests.bank.statements import ALFA, Line, camt, source
from tests.web.office import TODAY, text_of

PAYMENT = {"on": TODAY, "member": "ALFA", "amount": "100"}
NOTIFICATION = camt(TODAY, Line("100", ALFA))


@pytest.fixture(autouse=True)
def account(office):
    office.book.record(parse({"do": "register-account", "on": TODAY, "member": "ALFA", "account": ALFA}))


def upload(browser, day):
    return browser.submit("/record/pay", {"on": day}, files={"file": ("in.csv", b"member,amount\nALFA,100\n")})


@pytest.mark.parametrize("approved", [False, True])
def test_a_file_without_dates_is_not_taken_again_on_the_next_day(office, approved):
    operator = office.browser("operator")
    operator.confirm(upload(operator, TODAY))
    if approved:
        office.api("approver").post("/requests/1/approve")
    office.wait(days=1)
    assert f"was loaded for {TODAY}" in text_of(upload(office.browser("operator"), "2024-09-04"))


@pytest.mark.parametrize("ref", [{}, {"ref": "MINE-1"}])
def test_a_request_is_refused_once_the_statement_has_booked_its_payment(office, ref):
    office.api("operator").post("/commands/pay", json=PAYMENT | ref)
    office.book.reconcile(source(NOTIFICATION), record=True)
    refused = office.api("approver").post("/requests/1/approve")
    assert (refused.status_code, "has recorded the same since" in refused.text, office.cash()) == (
        409,
        True,
        "500100.00",
    )


def test_a_statement_that_waits_is_refused_once_its_payment_is_typed(office):
    office.api("operator").post("/reconcile", data={"record": "true"}, files={"file": ("n.xml", NOTIFICATION)})
    office.book.record(Pay(**PAYMENT))
    assert (office.api("approver").post("/requests/1/approve").status_code, office.cash()) == (409, "500100.00")


def test_a_file_is_refused_while_its_payment_waits_under_a_users_ref(office):
    office.api("operator").post("/commands/pay", json=PAYMENT | {"ref": "MINE-1"})
    operator = office.browser("operator")
    assert "The same is waiting already" in text_of(operator.confirm(upload(operator, TODAY)))
