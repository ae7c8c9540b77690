"""Random histories against a bank that keeps its own count. Each test's id holds its seed."""

from functools import cache

import pytest

from tests.simulation.banking import FUNDS
from tests.simulation.incidents import History
from tests.tools import SOAK, STEP

SHORT_DAYS, LONG_DAYS = 10, 30
# Chosen so that, together, they reach every incident below.
SHORT = [*(("kdpw-ccp", seed) for seed in (6, 10, 17)), *(("kdpw-2010", seed) for seed in (4, 9, 16))]
LONG = [(rulebook, seed) for rulebook in FUNDS for seed in range(100, 100 + 32 * SOAK)]

INCIDENTS = {
    *("statement 0 days late", "statement 1 days late", "statement 2 days late", "missed day", "netted transfer"),
    *("file sent late", "file sent twice", "file made a day late", "made after all"),
    *("credit failed", "debit failed", "credit returned", "debit returned"),
    *("rejected by hand", "rejected by the statement", "status report", "typed transfer rejected"),
    *("status ACCP", "status ACSC", "account confirmed", "credit in EUR", "debit in EUR"),
    *("charge within a transfer", "charge within a return", "charge within an own transfer", "charge met"),
    *("pay typed", "refund typed", "confirmed early"),
    *("own payment in PLN", "own payment in EUR", "paid and debited", "suspense assigned"),
    *("paid as told", "paid more than told", "paid less than told", "notification"),
    *("EUR refunded", "bonds withdrawn", "coupon", "income in PLN", "income in EUR", "payout", "tax remitted"),
    *("deposit from the custodian", "withdrawal from the custodian", "table sent twice"),
    *("coupon from the statement", "redemption from the statement"),
    *("placement", "grant-loan", "use-fund"),
    *("default, unreported", "sale", "loss", "substitution", "additional contribution", "closing after a hold"),
    *("payouts suspended", "coupon while payouts are suspended", "recovery", "set-off"),
    *("newcomer", "takeover, unreported", "exit, unreported"),
    *("update again", "update --for", "payment reversed", "exit reversed", "payout reversed"),
}


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    """Gives the incidents of a history that holds. Each is played once, and one that fails prints its diary."""

    @cache
    def play(rulebook, seed):
        history = History(tmp_path_factory.mktemp("bank") / "house.book", rulebook, seed)
        with history.book:
            try:
                history.live(SHORT_DAYS if (rulebook, seed) in SHORT else LONG_DAYS)
            except Exception:
                print(*history.diary, sep="\n")
                raise
        return set(history.reached)

    return play


@pytest.mark.parametrize(("rulebook", "seed"), SHORT[::STEP])
def test_no_money_moves_twice_nobody_is_left_short_and_all_ends_settled(play, rulebook, seed):
    play(rulebook, seed)


if STEP == 1:

    def test_the_short_histories_reach_each_kind_of_incident(play):
        assert INCIDENTS.difference(*(play(rulebook, seed) for rulebook, seed in SHORT)) == set()


if SOAK:

    @pytest.mark.parametrize(("rulebook", "seed"), LONG)
    def test_the_same_holds_of_long_histories(play, rulebook, seed):
        play(rulebook, seed)
