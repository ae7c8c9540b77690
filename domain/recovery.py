"""Where money recovered from a defaulter goes (rule 5.9)."""

from domain.default import ADDITIONAL, RECOVERED, SURVIVORS, Default, borne, claim, key_of
from domain.events.claims import MoneyRecovered
from domain.kernel.history import END
from domain.kernel.money import Money, split
from domain.kernel.state import State
from domain.waterfall import survivors_of


def recovery(state: State, default: Default, fund: str, amount: Money) -> MoneyRecovered:
    """The survivors are made whole first, then the house; anything more belongs to the defaulter."""
    case = default.case
    bore = [borne(state, case, fund, layer) for layer in (SURVIVORS, ADDITIONAL)]

    def owed(then: State) -> tuple[Money, Money]:
        theirs = sum(sum(borne(then, case, fund, layer).values()) for layer in (SURVIVORS, ADDITIONAL))
        whole = claim(then, case, fund) + then.balance(RECOVERED, (*case, fund, "written-off"))
        return theirs - then.balance(RECOVERED, (*case, fund, SURVIVORS)), whole

    # A back-dated recovery may not take what a later one already has.
    to_survivors, to_claim = (max(min(amount, *pair), 0) for pair in zip(owed(state), owed(state.at(END)), strict=True))
    to_survivors = min(to_survivors, to_claim)
    surviving = survivors_of(state, default, fund)
    key = {
        seat: size
        for seat, size in key_of(state, default, fund).items()
        if seat in surviving or any(seat in each for each in bore)
    }
    shares = tuple((seat, share) for seat, share in split(to_survivors, key).items() if share)
    written_back = max(to_claim - max(claim(state, case, fund), 0), 0)
    return MoneyRecovered(state.day, case, fund, shares, to_claim - to_survivors, amount - to_claim, written_back)
