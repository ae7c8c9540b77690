"""Funds, their parameters and calendars, and the house's capital."""

from collections.abc import Iterable
from datetime import date

from domain.calendar import AMENDMENTS, Amendment
from domain.capital import ALLOCATIONS, CAPITAL, SECOND, SPENT, Allocation, Capital
from domain.events.base import Event, event
from domain.fund import CLOSED, FUNDS, SUSPENSIONS, Fund, Suspension
from domain.kernel.history import Changes
from domain.kernel.money import Money, figure
from domain.parameters import SETTINGS, Setting


@event("fund-opened.1")
class FundOpened(Event):
    fund: str
    name: str
    method: str

    def apply(self, to: Changes) -> None:
        to.put(FUNDS, (self.fund,), self.day, Fund(self.name, self.method))

    def words(self) -> str:
        return f"{self.fund} is open, sized by the {self.method} method"


@event("parameters-set.1")
class ParametersSet(Event):
    settings: tuple[Setting, ...]

    def apply(self, to: Changes) -> None:
        for setting in self.settings:
            to.put(SETTINGS, (), self.day, setting)

    def words(self) -> str:
        first = self.settings[0]
        scope = " ".join(filter(None, (first.member, first.activity, first.fund))) or "all funds"
        values = ", ".join(f"{each.name} is {each.value}" for each in self.settings)
        return f"{values} for {scope}" + (f", until {first.until}" if first.until else "")

    def subjects(self) -> Iterable[tuple[str, str]]:
        return [(self.settings[0].member, self.settings[0].fund)]


@event("calendar-amended.1")
class CalendarAmended(Event):
    fund: str
    closed: tuple[date, ...]
    open: tuple[date, ...]

    def apply(self, to: Changes) -> None:
        to.put(AMENDMENTS, (self.fund,), self.day, Amendment(self.closed, self.open))

    def words(self) -> str:
        return f"The calendar of {self.fund or 'all funds'} closes {len(self.closed)} and opens {len(self.open)} day(s)"


@event("suspension-set.1")
class SuspensionSet(Event):
    fund: str
    what: str
    suspension: Suspension

    def apply(self, to: Changes) -> None:
        to.put(SUSPENSIONS, (self.fund, self.what), self.day, self.suspension)

    def words(self) -> str:
        until = f" until {self.suspension.until}" if self.suspension.until else ""
        return f"The {self.what} of {self.fund} are {'suspended' if self.suspension.suspended else 'resumed'}{until}"


@event("period-closed.1")
class PeriodClosed(Event):
    through: date

    def apply(self, to: Changes) -> None:
        to.put(CLOSED, (), self.day, self.through)

    def words(self) -> str:
        return f"The book is closed through {self.through}"


@event("capital-set.1")
class CapitalSet(Event):
    capital: Capital

    def apply(self, to: Changes) -> None:
        to.put(CAPITAL, (), self.day, self.capital)

    def words(self) -> str:
        return f"Dedicated resources are {figure(self.capital.first)} and {figure(self.capital.second)} PLN"


@event("resources-allocated.1")
class ResourcesAllocated(Event):
    allocation: Allocation

    def apply(self, to: Changes) -> None:
        to.put(ALLOCATIONS, (), self.day, self.allocation)


@event("resources-spent.1")
class ResourcesSpent(Event):
    """The second dedicated amount, on a loss that is no default (DR I)."""

    capital: int
    shares: dict[str, Money]

    def apply(self, to: Changes) -> None:
        for fund, amount in self.shares.items():
            to.add(SPENT, (str(self.capital), SECOND, fund), self.day, amount)

    def words(self) -> str:
        return f"{figure(sum(self.shares.values()))} PLN of the second dedicated amount is spent"
