"""When more has been paid on a levy than it calls for, the newest payments become contribution cash (rule 5.5)."""

from collections.abc import Iterator
from datetime import date

from domain.additional import ADDITIONAL_LAPSED, ADDITIONAL_PAID, INSTALMENTS, Levy
from domain.contribution import pool_of
from domain.events.additional import AdditionalContributionPaid, PaymentReassigned
from domain.events.base import Event, Rider
from domain.fund import REVERSALS, RIDERS
from domain.kernel.history import BEGINNING, END
from domain.kernel.money import Money, take_in_order
from domain.kernel.state import State


def riders(ever: State, entry: int) -> list[Event]:
    """Events of later entries that stand or fall with this one."""
    later = dict.fromkeys(row.entry for row in ever.rows(RIDERS, (str(entry),)) if row.entry < ever.next_entry)
    events = (each for other in later for each in ever.history.events(other))
    return [each for each in events if isinstance(each, Rider) and each.rests_on == entry]


def _payments(ever: State, levy: Levy) -> Iterator[tuple[tuple[int, AdditionalContributionPaid], Money]]:
    """Newest first, each with what of it still pays the levy."""
    for _, entry, _ in reversed(ever.history.movements(ADDITIONAL_PAID, levy, BEGINNING, END)):
        if entry == ever.next_entry or ever.latest(REVERSALS, (str(entry),)):
            continue
        moved = (each for each in riders(ever, entry) if isinstance(each, PaymentReassigned) and each.levy == levy)
        for each in ever.history.events(entry):
            if isinstance(each, AdditionalContributionPaid) and each.levy == levy:
                yield (entry, each), each.amount - sum(other.amount for other in moved)


def reassign_excess(ever: State, levy: Levy, first_open: date = BEGINNING) -> Iterator[Event]:
    """`ever` is the state at the end of time, with the call cancelled or the earlier payment added."""
    called = sum(row.value.amount for row in ever.rows(INSTALMENTS, levy)) - ever.balance(ADDITIONAL_LAPSED, levy)
    if (excess := ever.balance(ADDITIONAL_PAID, levy) - called) > 0:
        for (entry, paid), amount in take_in_order(excess, dict(_payments(ever, levy))).items():
            yield PaymentReassigned(max(paid.day, first_open), entry, pool_of(ever, paid.seat), amount, levy)
