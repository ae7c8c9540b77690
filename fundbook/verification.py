"""`verify`: trust nothing but the log, and confirm every figure."""

from collections.abc import Callable
from typing import NamedTuple

from ledger.entry import Damage
from ledger.reperform import reperform
from projections.cache import Cache


class Verification(NamedTuple):
    entries: int  # how many hold
    head: str  # the hash of the last of them
    faults: tuple[str, ...]
    errata: tuple[str, ...]  # entries that a later fix to the rules would decide otherwise

    @property
    def ok(self) -> bool:
        return not self.faults


def verify(cache: Cache, head: str | None = None, progress: Callable[[int, int], None] | None = None) -> Verification:
    journal = cache.journal
    last, number, hash = journal.head()[0], 0, journal.genesis_hash
    faults, errata, witnessed = [], [], head in (None, hash)
    try:
        for entry, _, _, erratum in reperform(journal, last):
            number, hash = entry.number, entry.hash
            witnessed = witnessed or hash == head
            if erratum:
                errata.append(f"Entry {number} was decided before this fix: {erratum.what}")
            if progress and number % 500 == 0:
                progress(number, last)
    except Damage as damage:
        faults.append(damage.message)
    if not witnessed and not faults:
        faults.append(f"No entry has the hash {head}: the book is cut after entry {number}, or rewritten.")
    return Verification(number, hash, tuple(faults), tuple(errata))
