"""What a release stored opens whole: every kind of event, and the users and their requests."""

import json
from datetime import date

import httpx
import pytest

from fundbook import Book
from ledger.journal.codec import event_classes
from tests.released.stored import BOOKS, copy, lines, log_in, names, run, served, submit


def test_every_kind_of_event_is_in_a_stored_book(tmp_path):
    wanted = set((BOOKS / "format-1-events.txt").read_text(encoding="utf-8").split())
    # The demos are left out: they need not tell the same story in the next format.
    books = (copy(name, tmp_path) for name in names("format-*") if not name.endswith("-demo"))
    found = {event for book in books for line in lines(book)[1:] for event, _ in line["body"]["events"]}
    assert len(wanted) == 87
    assert wanted <= found == event_classes().keys()


@pytest.mark.parametrize("name", names())
def test_a_stored_book_verifies(name, tmp_path):
    last = lines(path := copy(name, tmp_path))[-1]
    with Book.open(path) as book:
        assert book.verify().faults == ()
        assert book.head == (last["body"]["entry"], last["hash"])


@pytest.fixture(params=names("*-control"))
def control(request, tmp_path):
    return copy(request.param, tmp_path)


def listed(path, what, *columns):
    rows = json.loads(run(path, "users", what, "--format", "json"))["rows"]
    return [tuple(row[name] for name in columns) for row in rows]


def test_stored_users_keep_their_roles_and_the_four_eyes_setting(control):
    assert sorted(listed(control, "list", "name", "role", "member", "active")) == [
        ("approver", "approver", None, True),
        ("auditor", "auditor", None, True),
        ("former", "auditor", None, False),
        ("member", "member", "BETA", True),
        ("operator", "operator", None, True),
        ("regulator", "regulator", None, True),
    ]
    assert "money, set-rates" in run(control, "users", "four-eyes")
    assert set(listed(control, "log", "by")) >= {("administrator",), ("operator",), ("approver",)}


def test_a_stored_token_still_reads_the_stored_requests(control):
    token = (BOOKS / control.name).with_suffix(".token").read_text(encoding="utf-8").strip()
    expires = dict(listed(control, "tokens", "user", "expires"))["operator"]
    if expires[:10] <= date.today().isoformat():
        pytest.skip("The stored token has expired.")
    with served(control) as address:
        answer = httpx.get(f"{address}/api/v1/requests", headers={"Authorization": f"Bearer {token}"}, trust_env=False)
    statuses = {each["request"]: each["status"] for each in answer.json()["requests"]}
    assert statuses == {1: "recorded", 2: "rejected", 3: "withdrawn", 4: "refused", 5: "waiting"}


def test_a_stored_approver_logs_in_and_approves_the_request_that_waits(control):
    with served(control) as address, httpx.Client(base_url=address, trust_env=False) as browser:
        log_in(browser, "approver")
        assert 'href="/requests/5"' in browser.get("/requests").text
        assert "1,250.50" in browser.get("/requests/5").text
        assert "Not on the statement" in browser.get("/requests/2").text
        submit(browser, "/requests/5", "/requests/5/approve")
    with Book.open(control) as book:
        (last,) = book.show("log", last=1).rows
        assert (last["do"], last["by"], last["approver"]) == ("pay", "operator", "approver")
        assert str(book.show("contributions", member="BETA").rows[0]["cash"]) == "501290.50"
        assert book.verify().faults == ()
