"""What all aggregates share."""

from datetime import date
from typing import Generic, Self, TypeVar

from domain.kernel.days import END
from domain.kernel.state import State

Id = TypeVar("Id")


class Aggregate(Generic[Id]):
    """One thing that the book keeps, as it stands in one state.

    Its class declares its registers, and nothing else reads or writes them. Its methods answer questions. Its class
    methods that take `to`, the changes being gathered, are what events can do to it; they never refuse.
    """

    def __init__(self, state: State, id: Id) -> None:
        self.state, self.id = state, id

    def at(self, day: date) -> Self:
        return type(self)(self.state.at(day), self.id)

    @property
    def ever(self) -> Self:
        """With all that is recorded, whatever its date."""
        return self.at(END)
