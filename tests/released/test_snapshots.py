"""The stored books give the answers that they gave when they were released."""

from difflib import unified_diff

import pytest

from tests.released import snapshots
from tests.released.questions import PLANS, Answer

SHOWN = 12  # lines of each difference


def differences(then, now):
    for file in sorted(then.keys() | now.keys()):
        old, new = (snapshots.sections(each.get(file, "")) for each in (then, now))
        for title in old | new:
            before, after = old.get(title, []), new.get(title, [])
            if before != after:
                changed = [line for line in list(unified_diff(before, after, n=0))[2:] if line[0] != "@"]
                more = [f"and {len(changed) - SHOWN} more lines"] if len(changed) > SHOWN else []
                yield "\n".join([f"{file}.txt: {title}", f" {(before or after)[0]}", *changed[:SHOWN], *more])


@pytest.mark.parametrize("name", PLANS)
def test_a_stored_book_gives_the_answers_of_its_snapshots(name, tmp_path):
    if found := list(differences(snapshots.stored(name), snapshots.present(name, tmp_path))):
        pytest.fail("\n\n".join([f"{len(found)} answers differ.", *found, snapshots.__doc__]), pytrace=False)


@pytest.mark.parametrize("length", [3, 300])
def test_an_added_column_is_no_difference_but_a_changed_or_missing_one_is(length):
    def lines(rows):
        return snapshots.lines_of(Answer("file", "title", list(rows[0]), rows), ["entry", "due"], whole=False)

    rows = [{"entry": entry, "due": None} for entry in range(length)]
    assert lines([{"new": 1} | row for row in rows]) == lines(rows)
    assert lines([{"entry": row["entry"]} for row in rows]) != lines(rows)
    for place in range(length):
        assert lines([*rows[:place], rows[place] | {"due": "0.00"}, *rows[place + 1 :]]) != lines(rows)
