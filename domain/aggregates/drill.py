"""Whether the book is a drill, and where its clock was last put."""

from datetime import date

from domain.kernel.days import END, Deadline
from domain.kernel.history import UNKEYED, Changes, Dated, Series
from domain.kernel.state import State


class Drill:
    """Invariant: a drill is one on every day, also those before it was made, and never ceases to be."""

    _drills = Series("drill", UNKEYED, bool, ahead=True)
    _advances = Series("drill-clock", UNKEYED, Deadline, ahead=True)

    def __init__(self, state: State) -> None:
        self.state = state

    @property
    def is_marked(self) -> bool:
        return self.state.history.latest(self._drills, (), END) is not None

    @property
    def last_advance(self) -> Dated[Deadline] | None:
        return self.state.history.latest(self._advances, (), END)

    @classmethod
    def start(cls, to: Changes, day: date) -> None:
        to.put(cls._drills, (), day, True)

    @classmethod
    def advance(cls, to: Changes, day: date, moment: Deadline) -> None:
        to.put(cls._advances, (), day, moment)
