"""The journal: the book's entries in order, each chained to the one before."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from domain.errors import BookError
from domain.rulebook import RULEBOOKS
from ledger.entry import Body, Damage, Entry, seal, stated_hash, unseal, unseal_genesis
from ledger.store import Store


def chained(lines: Iterable[tuple[int, bytes]], number: int, previous: str) -> Iterator[Entry]:
    """The entries that follow entry `number`, whose hash is `previous`. It stops at the first that does not."""
    for place, line in lines:
        number += 1
        entry = unseal(place, line)
        if place != number:
            raise Damage(f"Entry {number} is missing: expected entry {number}, actual entry {place}.")
        if entry.number != number:
            raise Damage(
                f"Entry {number} is out of place (removed, inserted or reordered): "
                f"expected entry {number}, actual entry {entry.number}."
            )
        if entry.body.previous != previous:
            raise Damage(
                f"Entry {number} does not follow entry {number - 1}, so one of them is changed or inserted: "
                f"expected the hash {entry.body.previous} before it, actual {previous}."
            )
        previous = entry.hash
        yield entry


class Journal:
    def __init__(self, store: Store) -> None:
        self.store = store
        if (first := self.line(0)) is None:
            raise Damage(f"{store.name} is not a fundbook book, or its entry 0 is missing.")
        self.genesis, self.genesis_hash = unseal_genesis(first), stated_hash(first)
        if self.genesis.rulebook not in RULEBOOKS:
            raise BookError(f"{store.name} follows the rulebook {self.genesis.rulebook!r}, which this fundbook lacks.")
        self.rulebook = RULEBOOKS[self.genesis.rulebook]
        self._spool: IO[bytes] | None = None
        self._staged: dict[int, int] = {}  # entry number, and where in the spool it starts

    def line(self, number: int) -> bytes | None:
        found = list(self.store.read(number, number))
        return found[0][1] if found else None

    def head(self) -> tuple[int, str]:
        number, line = self.store.last() or (0, b"")
        return number, stated_hash(line)

    def entry(self, number: int) -> Entry:
        if self._spool and number in self._staged:
            self._spool.seek(self._staged[number])
            return unseal(number, self._spool.readline()[:-1])
        if (line := self.line(number)) is None:
            raise Damage(f"Entry {number} is missing from {self.store.name}. Run `fundbook verify`.")
        return unseal(number, line)

    def entries(self, after: int = 0, previous: str | None = None, last: int | None = None) -> Iterator[Entry]:
        """Checked against the chain as they come. `previous` is the hash of entry `after`."""
        return chained(self.store.read(after + 1, last), after, previous or self.genesis_hash)

    @contextmanager
    def staging(self) -> Iterator[None]:
        """Entries staged inside are readable at once, and in the book only after `commit`."""
        from tempfile import SpooledTemporaryFile

        with SpooledTemporaryFile(max_size=16 << 20) as self._spool:
            try:
                yield
            finally:
                self._spool, self._staged = None, {}

    def stage(self, body: Body) -> Entry:
        assert self._spool
        line = seal(body)
        self._staged[body.entry] = self._spool.seek(0, 2)
        self._spool.write(line + b"\n")
        return Entry(stated_hash(line), body)

    def commit(self) -> None:
        """All of the staged entries in one transaction. `Conflict` means that another writer came first."""
        if self._spool and self._staged:
            self._spool.seek(0)
            self.store.append((number, line[:-1]) for number, line in zip(self._staged, self._spool, strict=True))
