import pytest

from fundbook import Book
from tests.acceptance import CASES, play
from tests.desk import fixed_clock


@pytest.fixture(scope="session", params=["kdpw-ccp", "kdpw-2010"])
def demo(request, tmp_path_factory):
    """Each demo book, built once. Tests only read it."""
    from datetime import date

    from fundbook.demo import build

    path = tmp_path_factory.mktemp("demo") / "demo.book"
    build(path, request.param, date(2025, 6, 16))
    with Book.open(path) as book:
        yield book


@pytest.fixture(scope="session", params=CASES)
def case(request, tmp_path_factory):
    """The book that each acceptance case leaves."""
    path = tmp_path_factory.mktemp("case") / "case.book"
    play(request.param, path)
    with Book.open(path, fixed_clock) as book:
        yield book
