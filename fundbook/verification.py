"""`verify`: trust nothing but the log, and confirm every figure."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

from domain.kernel.errors import Damage
from ledger.journal.entry import read_hash
from ledger.journal.journal import Journal
from ledger.reperform import reperform
from projections.cache.cache import Cache
from projections.cache.cachefile import beside
from projections.cache.inspection import inspecting

Progress = Callable[[int, int], None]  # entries done, and in all
_STEP = 500


class Verification(NamedTuple):
    entries: int  # how many hold
    head: str  # the hash of the last of them
    faults: tuple[str, ...]
    errata: tuple[
        str, ...
    ] = ()  # entries that are right under their own revision, and that today's rules would decide otherwise
    witnessed: int | None = None  # the entry that has the hash asked about

    @property
    def ok(self) -> bool:
        return not self.faults

    def as_json(self) -> dict[str, Any]:
        return {"ok": self.ok} | self._asdict() | {"faults": list(self.faults), "errata": list(self.errata)}


def verify(cache: Cache, head: str | None = None, progress: Progress | None = None) -> Verification:
    journal, witness = cache.journal, None if head is None else read_hash(head)
    last = journal.head()[0]
    with inspecting(journal, _caches(cache), last) as other_faults:
        found = _reperformed(journal, last, witness, progress)
        if not found.ok:  # a cache cannot be judged by a broken log
            return found
        faults = other_faults()
    if witness and found.witnessed is None:
        faults.insert(0, f"No entry has the hash {witness}: the book is cut after entry {last}, or rewritten.")
    return found._replace(faults=tuple(faults))


def _caches(cache: Cache) -> list[str]:
    """The one in use, and the one that came with a read-only copy, which an auditor may query."""
    book = cache.journal.store.path
    paths = {cache.path, beside(book)} if book else {cache.path}
    return sorted(path for path in paths if os.path.isfile(path) and os.access(path, os.R_OK))


def _reperformed(journal: Journal, last: int, witness: str | None, progress: Progress | None) -> Verification:
    number, hash = 0, journal.genesis_hash
    faults, errata, witnessed = [], [], 0 if witness == hash else None
    try:
        for entry, _, _, erratum in reperform(journal, last):
            number, hash = entry.number, entry.hash
            if hash == witness:
                witnessed = number
            if erratum:
                errata.append(erratum)
            if progress and (number % _STEP == 0 or number == last):
                progress(number, last)
    except Damage as damage:
        faults.append(damage.message)
    return Verification(number, hash, tuple(faults), tuple(errata), witnessed)
