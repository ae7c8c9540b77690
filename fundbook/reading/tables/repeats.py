"""Finding the rows that come twice among millions, in eight bytes a row."""

from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import pairwise

_BOUNDS = range(-(2**63), 2**63 + 1, 2**60)  # of the parts in which hashes are kept, so that no set has them all


class Repeats:
    def __init__(self) -> None:
        self._parts = [array("q") for _ in _BOUNDS[1:]]

    def add(self, rows: Iterable[Hashable]) -> None:
        hashes = sorted(map(hash, rows))
        cuts = pairwise(bisect_left(hashes, bound) for bound in _BOUNDS)
        for part, (first, last) in zip(self._parts, cuts, strict=True):
            part.extend(hashes[first:last])

    def found(self) -> set[int]:
        """The hashes that came more than once. Two different rows may share one."""
        repeating = (Counter(part) for part in self._parts if len(set(part)) < len(part))
        return {each for counts in repeating for each, count in counts.items() if count > 1}
