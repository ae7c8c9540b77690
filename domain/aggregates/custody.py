"""Which rows of the custodian's tables of movements are entries that were made without them (rule 4.14)."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from domain.kernel.history import UNKEYED, Changes, Dated, Series
from domain.kernel.state import State

# A row's name: digests of what moved and of the custodian's reference, its time, and a digest of the rest.
MOVEMENT = re.compile(r"custody-([0-9a-f]{12})-([0-9a-f]{12}|x)-([0-9]{4}|x)-([0-9a-f]{6})")


class MovementMatch(NamedTuple):
    movement: str
    entry: int | None  # none: it is not the funds'
    quantity: int | None  # how much of the entry's, in hundredths; none for all


class Custody:
    _matches = Series("movement-match", UNKEYED, MovementMatch)

    def __init__(self, state: State) -> None:
        self.state = state

    def matches(self, since: date) -> Sequence[Dated[MovementMatch]]:
        return self.state.rows(self._matches, (), since)

    @classmethod
    def match(cls, to: Changes, day: date, match: MovementMatch) -> None:
        to.put(cls._matches, (), day, match)
