"""How far each member's, group's and pair's stress losses go down the waterfall, over all funds at once.

The real waterfall is run once for each member, and says what every layer has. Hundreds of pairs, each at many
multiples, are then taken down those figures by plain arithmetic, which tests hold against the recorded default.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from itertools import combinations
from typing import NamedTuple

from domain.aggregates.contribution import pools_of, present_in, required_in
from domain.aggregates.default import Default
from domain.aggregates.ids import ContributionId
from domain.aggregates.member import Member
from domain.kernel.money import Money, decimal, split_within
from domain.kernel.state import State
from domain.rehearsal.default import in_default
from domain.rulebooks.rulebook import Layer
from domain.rules.cover.adequacy import last_exposures
from domain.rules.cover.position import require_valued
from domain.rules.dedicated import Dedicated, dedicated_to, own_capital
from domain.rules.default.waterfall import Loss, available_in, most_chargeable, there_to_charge

LAYERS = (
    Layer.DEFAULTER,
    Layer.DEDICATED_FIRST,
    Layer.SURVIVORS,
    Layer.DEDICATED_SECOND,
    Layer.OWN_CAPITAL,
    Layer.ADDITIONAL,
    Layer.UNCOVERED,
)
AS_RECORDED = 100  # multiples are in hundredths
HIGHEST_MULTIPLE = 10_000 * AS_RECORDED


class Defaulters(NamedTuple):
    kind: str  # member, group or pair
    name: str
    members: tuple[str, ...]


class _Exposure(NamedTuple):
    """One member's, in one fund."""

    fund: str
    loss: Money  # under stress, beyond its margin
    debts: Money  # they open its losses (rule 5.1)
    own: Money
    additional: Mapping[ContributionId, Money]  # the most that each other member can be called for


class _Survivors(NamedTuple):
    """Rule 5.4."""

    key: dict[ContributionId, Money]
    most: dict[ContributionId, Money]  # in each default
    there: dict[ContributionId, Money]  # for all of them


def _capacity(default: Default, fund: str, layer: Layer) -> Counter[ContributionId]:
    """With what the defaulter's debts have taken of it at the declaration."""
    return Counter(available_in(default, Loss(default.id, fund, 0), layer)) + Counter(default.borne(fund, layer))


class ReverseStress:
    def __init__(self, state: State, among: Sequence[str]) -> None:
        self.state = state
        self.fed = {fund: last for fund in among if (last := last_exposures(state, fund))}
        require_valued(state, pools_of(state, (seat for fund in self.fed for seat in present_in(state, fund))))
        self.members = sorted({seat.member for fund in self.fed for seat in present_in(state, fund)})
        self.exposures = {member: list(self._exposures(member)) for member in self.members}
        self.survivors = {fund: self._survivors(fund) for fund in self.fed}
        self.dedicated, self.capital = {fund: dedicated_to(state, fund) for fund in self.fed}, own_capital(state)

    def _exposures(self, member: str) -> Iterator[_Exposure]:
        plan, (case,) = in_default(self.state, [member])
        default = Default(plan.state, case)
        for fund, (_, exposures) in self.fed.items():
            if ContributionId(member, fund) in present_in(self.state, fund):
                own, additional = (_capacity(default, fund, layer) for layer in (Layer.DEFAULTER, Layer.ADDITIONAL))
                debts = default.waiting.get(fund, 0) + sum(default.burdens(fund).values())
                yield _Exposure(fund, max(exposures.get(member, 0), 0), debts, own.total(), additional)

    def _survivors(self, fund: str) -> _Survivors:
        state, key = self.state, {seat: amount for seat, amount in required_in(self.state, fund).items() if amount}
        most = {seat: most_chargeable(state, seat, amount) for seat, amount in key.items()}
        there = {seat: max(there_to_charge(state, seat, amount), 0) for seat, amount in key.items()}
        return _Survivors(key, most, there)

    def candidates(self) -> Iterator[Defaulters]:
        """Each member and each group, and any two that do not overlap."""
        affiliates: dict[str, list[str]] = {}
        for member in self.members:
            if group := Member(self.state, member).profile.group:
                affiliates.setdefault(group, []).append(member)
        single = [Defaulters("member", member, (member,)) for member in self.members]
        single += [Defaulters("group", f"{name} (group)", tuple(own)) for name, own in affiliates.items() if own[1:]]
        yield from single
        for one, other in combinations(single, 2):
            if set(one.members).isdisjoint(other.members):
                yield Defaulters("pair", f"{one.name} + {other.name}", tuple(sorted(one.members + other.members)))


class Outcome:
    """Some members default together. Their losses are covered in the order of their codes, and of the funds'."""

    def __init__(self, book: ReverseStress, defaulters: Defaulters) -> None:
        self.book, self.defaulters, gone = book, defaulters, defaulters.members
        self._losses = [
            (exposure, sum(amount for seat, amount in exposure.additional.items() if seat.member not in gone))
            for member in gone
            for exposure in book.exposures[member]
        ]
        self._survivors = {fund: _Charging(survivors, gone) for fund, survivors in book.survivors.items()}
        self.loss = sum(exposure.loss + exposure.debts for exposure, _ in self._losses)
        self.borne = self.borne_at(AS_RECORDED)

    def borne_at(self, multiple: int) -> list[Money]:
        """By each of `LAYERS`, with the house's resources spent once."""
        borne, capital = [0] * len(LAYERS), self.book.capital
        dedicated, charged = dict(self.book.dedicated), dict[str, tuple[Money, ...]]()
        for exposure, additional in self._losses:
            fund, left = exposure.fund, (exposure.loss * multiple + AS_RECORDED // 2) // AS_RECORDED + exposure.debts
            (first, second), earlier = dedicated[fund], charged.get(fund, ())
            survivors = self._survivors[fund].share_of(left - exposure.own - first, earlier)
            taken = []
            for layer, available in enumerate((exposure.own, first, survivors, second, capital, additional, left)):
                taken.append(part := available if available < left else left)
                borne[layer] += part
                left -= part
            dedicated[fund], capital = Dedicated(first - taken[1], second - taken[3]), capital - taken[4]
            charged[fund] = (*earlier, taken[2]) if taken[2] else earlier
        return borne

    @property
    def reaches(self) -> Layer | None:
        return next((layer for layer, amount in zip(LAYERS[::-1], self.borne[::-1], strict=True) if amount), None)

    def runs_out(self) -> dict[Layer, Decimal | None]:
        """For each layer, the highest multiple of the losses at which nothing passes it, in any fund."""
        found, holds = dict[Layer, Decimal | None].fromkeys(LAYERS[:-1]), 0
        for place, layer in enumerate(LAYERS[:-1], 1):

            def passes(multiple: int, place: int = place) -> bool:
                return any(self.borne_at(multiple)[place:])

            step = 16
            while not passes(holds + step):
                if holds > HIGHEST_MULTIPLE:
                    return found
                holds, step = holds + step, step * 4
            holds += bisect_left(range(holds + 1, holds + step), True, key=passes)
            found[layer] = decimal(holds)
        return found


class _Charging:
    """What one fund's survivors can still bear."""

    def __init__(self, everyone: _Survivors, gone: Sequence[str]) -> None:
        self.key = {seat: amount for seat, amount in everyone.key.items() if seat.member not in gone}
        self.everyone = everyone
        self._room = cache(self._room_after)

    def share_of(self, loss: Money, earlier: tuple[Money, ...]) -> Money:
        """They can bear at least what the earlier charges left, and only beyond that does it matter who has paid."""
        if loss <= self._room(()) - sum(earlier):
            return max(loss, 0)
        return min(loss, self._room(earlier))

    def _room_after(self, earlier: tuple[Money, ...]) -> Money:
        most, there = self.everyone.most, self.everyone.there
        limits = {seat: min(most[seat], there[seat]) for seat in self.key}
        for amount in earlier:
            taken = limits if amount == sum(limits.values()) else split_within(amount, self.key, limits)
            there = {seat: there[seat] - part for seat, part in taken.items()}
            limits = {seat: min(most[seat], there[seat]) for seat in self.key}
        return sum(limits.values())


def ranked(book: ReverseStress, member: str | None = None) -> list[Outcome]:
    """The furthest down first: by what is uncovered, then by what falls on each layer above."""
    chosen = (defaulters for defaulters in book.candidates() if not member or member in defaulters.members)
    return sorted((Outcome(book, defaulters) for defaulters in chosen), key=lambda one: one.borne[::-1], reverse=True)
