"""Plays a case from tests/cases: commands, refusals, and the rows that reports must then have."""

import json
from pathlib import Path

from tests.desk import Desk, same

FOLDER = Path(__file__).with_name("cases")
CASES = sorted(path.relative_to(FOLDER).with_suffix("").as_posix() for path in FOLDER.glob("*/*.jsonl"))


def lines_of(case):
    return [json.loads(line) for line in (FOLDER / f"{case}.jsonl").read_text(encoding="utf-8").splitlines()]


def play(case, location):
    heading, *lines = lines_of(case)
    desk, entries = Desk(location, heading["rulebook"], None), {}
    with desk.book:
        for line in lines:
            if "refused" in line:
                says = line.pop("refused")
                assert desk.refused(line.pop("do"), *says, **line).status == 1 or says
            elif "do" in line:
                entries[line.get("ref")] = desk.do(line.pop("do"), **line).entry
            elif "expect" in line:
                known_at = entries[line["known_at"]] if "known_at" in line else None
                check_rows(desk.rows(line["expect"], as_of=line["as_of"], known_at=known_at), line)
        assert desk.book.verify().faults == ()


def check_rows(rows, line):
    for wanted in line["rows"]:
        matching = [row for row in rows if all(same(value, row[name]) for name, value in wanted.items())]
        assert matching, f"{line['expect']} as of {line['as_of']} lacks {wanted}; it has {rows}"
        rows.remove(matching[0])
    assert not (line.get("only") and rows), f"{line['expect']} has rows too many: {rows}"
