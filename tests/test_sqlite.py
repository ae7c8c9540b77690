"""What fundbook asks of SQLite itself. `make newest` runs it on the newest version too."""

import sqlite3
from contextlib import closing

import pytest

from ledger.stores.sqlite import explained, unsound
from tests.faults.books import opened, overwrite, sql
from tests.faults.processes import fundbook


@pytest.fixture
def path(tmp_path):
    return opened(tmp_path / "fund.book")


def test_a_sound_book_is_verified_and_rebuilt(path):
    for verb in ("verify", "rebuild", "verify"):
        fundbook(verb, "--book", path, status=0)


def test_of_several_flaws_in_the_pages_one_is_named(path):
    sql(path, "CREATE TABLE lost AS SELECT zeroblob(20000)")
    sql(path, "DROP TABLE lost")
    overwrite(path, 32, bytes(8))  # the header's list of free pages
    with closing(sqlite3.connect(path)) as connection:
        flaw = unsound(connection)
    assert flaw.startswith("Page ") and flaw.count("never used") == 1
    assert f"is damaged: {flaw}." in fundbook("verify", "--book", path, status=1).stderr


@pytest.mark.parametrize("table", ["1", "full", "busy", "locked", "malformed"])
def test_a_statement_that_sqlite_refuses_is_not_blamed_on_the_book(path, table):
    with pytest.raises(sqlite3.Error) as refused:
        sql(path, f'SELECT * FROM "{table}"')
    assert explained("fund.book", refused.value).message == f"fund.book cannot be used: no such table: {table}."
