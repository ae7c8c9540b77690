"""What a leaver must meet before anything goes back (CCP § 22.2–3, 2010 § 19.1)."""

from collections.abc import Iterator

from domain.additional import open_levies
from domain.contribution import DEFAULTED, Seat, contribution
from domain.cover import cover
from domain.default import last_default, liabilities
from domain.kernel.money import figure
from domain.kernel.state import State
from domain.loans import open_loans

EXIT_DAYS = 7  # to settle an exit, once they are met (CCP § 23.1, 2010 § 20.1)


def obligations(state: State, seat: Seat) -> Iterator[str]:
    """Each with the step that ends it."""
    own, each = last_default(state, seat.member), contribution(state, seat)
    if own and own.is_open:
        yield f"its own default is open, until `close-default --member {seat.member}`"
    if each.status != DEFAULTED and not each.settled:
        for default in liabilities(state, seat):
            yield f"it is liable in the default of {default.case.defaulter}, until `close-default`"
    if owed := sum(open_levies(state, seat).values()):
        yield f"{figure(owed)} PLN of additional contribution is open, until `pay --purpose additional`"
    if to_raise := cover(state, seat).pln.to_raise:
        yield f"{figure(to_raise)} PLN is to raise, until `pay` or `sell`"
    if lent := sum(loan.open for loan in open_loans(state, seat)):
        yield f"it owes the fund {figure(lent)} PLN, until `repay`"
