"""A revision of the rules, as a rule sees it."""

from typing import NamedTuple


class Fix(NamedTuple):
    """A correction to a rule. It is declared beside that rule, which keeps its old branch under `state.lacks(FIX)`."""

    revision: int  # the first that has it
    what: str


class Revision:
    """The rules as they were when an entry was decided. It notes each later fix that a decision comes upon."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.missed: dict[Fix, None] = {}

    def lacks(self, fix: Fix) -> bool:
        if fix.revision > self.number:
            self.missed[fix] = None
        return fix.revision > self.number
