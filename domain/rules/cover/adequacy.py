"""A supervisor's question: are the funds enough (EMIR articles 42 to 45)?"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from domain.aggregates.capital import Capital
from domain.aggregates.contribution import required_in
from domain.aggregates.feeds import Feeds
from domain.aggregates.fund import Fund
from domain.aggregates.member import Member
from domain.kernel.money import Money
from domain.kernel.state import State
from domain.rulebooks.rulebook import Layer, Method
from domain.rules.cover.resources import resources_of
from domain.rules.dedicated import dedicated_minimum, dedicated_to, own_capital
from domain.rules.requirements.minimum_and_band import DailyMaximum
from domain.rules.requirements.stress import as_counted, explained_maximum


class Stress(NamedTuple):
    """A day's resources, against the latest stress losses beyond margin."""

    maximum: DailyMaximum
    groups: list[tuple[str, Money]]  # the two largest
    held: Money
    prefunded: Money  # with every layer of the house's

    @property
    def fed(self) -> date:
        return self.maximum.day

    def groups_loss(self, count: int) -> Money:
        return sum(amount for _, amount in self.groups[:count])

    def excess(self, count: int) -> Money:
        return max(self.groups_loss(count) - self.prefunded, 0)


class Adequacy(NamedTuple):
    test: str
    clause: str
    needed: Money
    resources: Money
    subjects: Sequence[tuple[str, Money]] = ()  # the members or groups that set the loss

    @property
    def headroom(self) -> Money:
        return self.resources - self.needed


def stress_on(state: State, fund: str) -> Stress | None:
    feeds = Feeds(state, fund)
    if Fund(state, fund).method is not Method.STRESS or not (last := feeds.last):
        return None
    (exposures,) = as_counted(state, fund, {last.day: feeds.days(last.day)[last.day].figures})
    groups: Counter[str] = Counter()
    for member, amount in sorted(exposures.items()):
        group = Member(state, member).profile.group
        groups[f"{group} (group)" if group else member] += max(amount, 0)  # one's spare margin covers no other
    held = resources_of(state, fund).for_a_new_default
    house = sum(dedicated_to(state, fund)) + own_capital(state)
    return Stress(explained_maximum(last.day, exposures), groups.most_common(2), held, held + house)


def fund_adequacy(state: State, fund: str, stress: Stress | None) -> list[Adequacy]:
    """Cover 1 and cover 2; where there are no stress losses, whether the requirements are paid in."""
    if not stress:
        required, held = sum(required_in(state, fund).values()), resources_of(state, fund).for_a_new_default
        return [Adequacy("required", state.cite("adjustment"), required, held)]
    return [
        Adequacy("cover-1", "EMIR art. 42.3", max(stress.maximum.amount, 0), stress.held, stress.maximum.members),
        Adequacy("cover-2", "EMIR art. 43.2", stress.groups_loss(2), stress.prefunded, stress.groups),
    ]


def house_adequacy(state: State) -> Iterator[Adequacy]:
    """What is left of each dedicated amount, against its least (DR I)."""
    capital, first, second = Capital(state), Layer.DEDICATED_FIRST, Layer.DEDICATED_SECOND
    if not (stated := capital.stated):
        return
    minimum = stated.value.minimum_capital
    yield Adequacy(first, "EMIR art. 45.4; DR I", dedicated_minimum(state, first, minimum), capital.first_left)
    if stated.value.second:  # older capital had no second amount (rule 6.1)
        yield Adequacy(second, "DR I", dedicated_minimum(state, second, minimum), capital.second_left)
