"""The half of `verify` that takes no decision: the book's file and its caches. A long book gets a second process."""

import gc
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from domain.kernel.errors import Damage
from ledger.journal.journal import Journal
from ledger.stores.location import open_store
from projections.cache.audit import cache_faults

LONG = 3000  # entries; below that, starting a process takes longer than the work


def inspect(journal: Journal, caches: list[str]) -> list[str]:
    try:
        journal.store.check()
        return [fault for cache in caches for fault in cache_faults(journal, Path(cache))]
    except Damage as damage:
        return [damage.message]


@contextmanager
def inspecting(journal: Journal, caches: list[str], entries: int) -> Iterator[Callable[[], list[str]]]:
    """Gives what waits for the faults. If a second process gives no answer, this one does the work."""
    helper = _started(journal, caches) if entries >= LONG and (os.cpu_count() or 1) > 1 else None

    def faults() -> list[str]:
        if helper and helper.stdout:
            with suppress(ValueError):
                return list(json.load(helper.stdout))
        return inspect(journal, caches)

    try:
        yield faults
    finally:
        if helper:
            helper.kill()
            helper.__exit__(None, None, None)


def _started(journal: Journal, caches: list[str]) -> "subprocess.Popen[bytes] | None":
    """Not a fork, which SQLite's locks do not survive. The location goes by a pipe, since it may hold a password."""
    with suppress(OSError):
        helper = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        assert helper.stdin
        with suppress(OSError), helper.stdin:
            helper.stdin.write(json.dumps([journal.store.location, caches]).encode())
        return helper
    return None


def _serve() -> None:
    gc.set_threshold(100_000)  # as the command line does
    location, caches = json.load(sys.stdin)
    with closing(open_store(location)) as store:
        json.dump(inspect(Journal(store), caches), sys.stdout)


if __name__ == "__main__":
    _serve()
