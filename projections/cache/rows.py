"""Rows that show whether they have been changed, and are found in a way that shows if one has been missed (ADR 14).

Each row ends in a checksum. A search that a changed row leads astray ends beside that row, so every search also reads
the rows on both sides of its answer, whatever they belong to.
"""

import marshal
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from typing import Any
from zlib import crc32

Row = tuple[Any, ...]

_DAY_BITS, _TURN_BITS = 22, 18
LAST_TURN = (1 << _TURN_BITS) - 1
_KEY_SHIFT = _DAY_BITS + _TURN_BITS


class Changed(sqlite3.DatabaseError):
    def __init__(self) -> None:
        super().__init__("a row is not as it was written")


def place(key: int, day: date, turn: int = 0) -> int:
    """A row's id, by which its table is sorted: its key, a day, and its turn among those."""
    return key << _KEY_SHIFT | day.toordinal() << _TURN_BITS | turn


def day_of(place: int) -> date:
    return date.fromordinal((place & (1 << _KEY_SHIFT) - 1) >> _TURN_BITS)


def ranked(key: int, rank: int) -> str:
    return f"{key:08x}{rank + (1 << 63):016x}"


def sealed(*row: Any) -> Row:
    return *row, crc32(marshal.dumps(row, 2))


def checked(row: Row) -> Row:
    if crc32(marshal.dumps(row[:-1], 2)) != row[-1]:
        raise Changed
    return row


class Sorted:
    """A table, by its ids or by one index."""

    def __init__(self, table: str, column: str, index: str = "") -> None:
        source = f"SELECT *, {column} FROM {table} {index and f'INDEXED BY {index}'}"
        self._down = f"{source} WHERE {column} <= ? ORDER BY {column} DESC{', rowid DESC' * bool(index)}"
        self._up = f"{source} WHERE {column} > ? ORDER BY {column}"
        self._around = f"SELECT 0, * FROM ({self._down} LIMIT 1) UNION ALL SELECT 1, * FROM ({self._up} LIMIT 1)"

    def around(self, connection: sqlite3.Connection, bound: Any) -> list[Row | None]:
        """The last row up to the bound, and the first after it."""
        found: list[Row | None] = [None, None]
        for row in connection.execute(self._around, (bound, bound)):
            found[row[0]] = checked(row[1:-1])
            if (row[-1] > bound) != row[0]:
                raise Changed
        return found

    def between(self, connection: sqlite3.Connection, after: Any, last: Any) -> list[Row]:
        found = []
        for row in connection.execute(f"{self._down} LIMIT 1", (after,)):
            checked(row[:-1])
        with closing(connection.execute(self._up, (after,))) as rows:
            for row in rows:
                whole = checked(row[:-1])
                if row[-1] > last:
                    break
                found.append(whole)
        return found

    def backwards(self, connection: sqlite3.Connection, first: Any, last: Any) -> Iterator[Row]:
        """From the last row up to `last`, which `around` has found."""
        with closing(connection.execute(self._down, (last,))) as rows:
            for row in rows:
                whole = checked(row[:-1])
                if row[-1] < first:
                    return
                yield whole
