import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.desk", "tests.acceptance", "tests.daily.house", "tests.simulation.auditor")

from tests.desk import Desk  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user-cache"))
    monkeypatch.delenv("FUNDBOOK_BOOK", raising=False)


def _desk(path, rulebook, day):
    desk = Desk(path, rulebook, day)
    with desk.book:
        yield desk
        assert desk.book.verify().faults == ()


@pytest.fixture
def ccp(tmp_path):
    """An empty kdpw-ccp book on Monday 2024-09-02, which must verify at the end."""
    yield from _desk(tmp_path / "ccp.book", "kdpw-ccp", "2024-09-02")


@pytest.fixture
def kdpw(tmp_path):
    """An empty kdpw-2010 book on Monday 2010-06-07, which must verify at the end."""
    yield from _desk(tmp_path / "2010.book", "kdpw-2010", "2010-06-07")


@pytest.fixture
def cli(tmp_path):
    """Run the real command in the test's folder. `status` is the exit status that it must have."""

    def run(*arguments, status=0, stdin=""):
        command = [sys.executable, "-m", "fundbook", *map(str, arguments)]
        done = subprocess.run(command, input=stdin, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run
