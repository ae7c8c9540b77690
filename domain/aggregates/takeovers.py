"""Who took over what, and when (rule 8.3)."""

from collections.abc import Iterable
from datetime import date

from domain.aggregates.ids import ContributionId
from domain.kernel.history import Changes, Dated, Series
from domain.kernel.state import State


class Takeovers:
    # By contribution, and with no fund where all of a shared pool went: the acquirer.
    _acquirers = Series("takeover", ContributionId, str)

    def __init__(self, state: State) -> None:
        self.state = state

    @property
    def any(self) -> bool:
        return bool(self.state.history.keys(self._acquirers))

    def first_from(self, day: date, owners: Iterable[ContributionId]) -> Dated[str] | None:
        """The first recorded takeover of any of them, on that day or later."""
        rows = (row for owner in owners for row in self.state.ever.rows(self._acquirers, owner, day))
        return min((row for row in rows if row.entry != self.state.next_entry), default=None)

    @classmethod
    def record(cls, to: Changes, day: date, owner: ContributionId, acquirer: str) -> None:
        to.put(cls._acquirers, owner, day, acquirer)
