"""Follow a live book with eventsourcing's notification log: python follow_book.py BOOK POSITION [--once]

It prints each new entry, and keeps its place in the file POSITION. `--once` stops at the end of the book.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from eventsourcing.application import LocalNotificationLog
from eventsourcing.persistence import ApplicationRecorder
from eventsourcing.sqlite import SQLiteApplicationRecorder, SQLiteDatastore
from eventsourcing.system import NotificationLogReader

PAGE = 200


class Position(NamedTuple):
    """The last entry that was handled. Before the first, it is the zeros that entry 0 follows."""

    entry: int = -1
    hash: str = "0" * 64
    notification_id: int = 1  # only a hint: it is a row id, which a backup or a dump renumbers


def entries_after(recorder: ApplicationRecorder, position: Position) -> Iterator[tuple[Position, dict[str, Any]]]:
    log = LocalNotificationLog(recorder, section_size=PAGE)
    hinted = [(row.originator_id, row.originator_version) for row in log.select(position.notification_id, limit=1)]
    start = position.notification_id if hinted == [("journal", position.entry)] else 1
    found = position.entry < 0
    for row in NotificationLogReader(log, section_size=PAGE).read(start=start):
        if row.originator_id != "journal" or row.originator_version < position.entry:
            continue  # the other stream, `control`, holds the web app's users and their password hashes
        line = json.loads(row.state)
        if row.originator_version == position.entry:
            found = line["hash"] == position.hash
        elif found and line["body"]["previous"] == position.hash:
            position = Position(row.originator_version, line["hash"], row.id)
            yield position, line["body"]
        else:
            sys.exit(f"Entry {row.originator_version} does not follow the saved position, entry {position.entry}.")
    if not found:
        sys.exit(f"The book lacks entry {position.entry} as it was seen: it is an older copy, or another book.")


def catch_up(recorder: ApplicationRecorder, saved: Path) -> None:
    last = Position(**json.loads(saved.read_text())) if saved.exists() else Position()
    for position, body in entries_after(recorder, last):
        if position.entry:  # entry 0 only names the book
            print(position.entry, body["on"], body["command"]["do"], flush=True)
        # Saved after the work, and whole: a crash may repeat an entry, and never skips one.
        draft = saved.with_name(f"{saved.name}.new")
        draft.write_text(json.dumps(position._asdict()))
        draft.replace(saved)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    parser.add_argument("position", type=Path)
    parser.add_argument("--once", action="store_true")
    given = parser.parse_args()
    if not given.book.is_file():
        sys.exit(f"There is no book at {given.book}.")
    datastore = SQLiteDatastore(f"{given.book.resolve().as_uri()}?mode=ro", originator_id_type="text")
    while True:
        catch_up(SQLiteApplicationRecorder(datastore), given.position)
        if given.once:
            return
        time.sleep(0.5)


if __name__ == "__main__":
    main()
