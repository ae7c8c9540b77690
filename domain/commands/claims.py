"""The fund's claim on a defaulter (rule 5.9)."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from domain.commands.base import Command, Undo, amount_field, fund_field, grosze, member_field, resolution_field
from domain.default import OWED, Default, claim, defaulted_fund, defaults, named_default
from domain.events.base import Event
from domain.events.claims import ClaimWrittenOff, DefaulterRepaid
from domain.fund import require_in_order
from domain.kernel.errors import Refused
from domain.kernel.fields import REQUIRED, declared
from domain.kernel.history import END
from domain.kernel.money import figure
from domain.kernel.state import State
from domain.recovery import recovery


@declared
class OnClaim(Command):
    undo = Undo.BEFORE_SPENDING

    member: str = member_field("The defaulter.")
    fund: str | None = fund_field()

    def claimed(self, state: State) -> tuple[Default, str]:
        """The member's oldest default with a claim in the fund, or else its last."""
        own = [each for each in defaults(state) if each.case.defaulter == self.member]
        claiming = (
            each
            for each in own
            if any(claim(state, each.case, fund) > 0 for fund in each.declaration.funds if self.fund in (None, fund))
        )
        default = next(claiming, None) or named_default(state, self.member)
        return default, defaulted_fund(state, default, self.fund)


@declared
class Recover(OnClaim):
    """Record money recovered from a defaulter. It goes to the survivors' reserve shares first."""

    amount: Decimal = amount_field("What came in, in PLN.")

    def decide(self, state: State) -> Iterator[Event]:
        yield recovery(state, *self.claimed(state), grosze(self.amount))

    def remarks(self, after: State, events: Sequence[Event]) -> Iterable[str]:
        default, fund = self.claimed(after)
        yield f"{fund} still claims {figure(claim(after, default.case, fund))} PLN."
        if owed := after.balance(OWED, (self.member,)):
            yield f"{figure(owed)} PLN is owed to {self.member} (`repay-defaulter`)."


@declared
class WriteOff(OnClaim):
    """Write off what is left of a closed default's claim. Money recovered later is still shared out."""

    resolution: str = resolution_field(REQUIRED)

    def decide(self, state: State) -> Iterator[Event]:
        default, fund = self.claimed(state)
        require_in_order(state, [fund])
        if default.is_open:
            raise Refused(
                f"The default of {self.member} is open ({state.cite('recovery')}). `close-default` comes first."
            )
        if (amount := min(claim(then, default.case, fund) for then in (state, state.at(END)))) <= 0:
            raise Refused(f"{fund} has no claim left on {self.member}.", "fund")
        yield ClaimWrittenOff(state.day, default.case, fund, amount)


@declared
class RepayDefaulter(Command):
    """Pay a defaulter what was recovered beyond the claim, once its default is closed."""

    undo = Undo.ALWAYS

    member: str = member_field("The defaulter.")

    def decide(self, state: State) -> Iterator[Event]:
        default = named_default(state, self.member)
        if default.is_open:
            raise Refused(
                f"{self.member} gets nothing back yet ({state.cite('default')}). `close-default` comes first."
            )
        if not (owed := state.balance(OWED, (self.member,))):
            raise Refused(f"Nothing is owed to {self.member} on {state.day}.", "member")
        yield DefaulterRepaid(state.day, default.case, owed)
