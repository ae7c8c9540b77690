"""The cache's tables. Rows are only ever added; amounts are whole hundredths, and days are ISO text."""

import sqlite3

VERSION = 7  # raise it with any change to the tables or to what is projected: older caches are then rebuilt


def create_tables(connection: sqlite3.Connection) -> None:
    """Afresh, inside the caller's transaction."""
    from sqlite_utils import Database

    db = Database(connection, execute_plugins=False)
    for view in db.view_names():
        db.execute(f'DROP VIEW "{view}"')
    for table in db.table_names():
        db.table(table).drop()

    entries = {"entry": int, "on": str, "recorded": str, "by": str, "approver": str, "do": str, "ref": str, "note": str}
    entries |= {"hash": str, "first_day": str, "horizon": str, "members": str, "funds": str, "words": str}
    db.table("entries").create(entries, pk="entry")
    db.table("entries").create_index(["recorded"])
    db.table("entries").create_index(["on"], index_name="entries_on")
    db.execute("CREATE UNIQUE INDEX entries_ref ON entries (ref) WHERE ref IS NOT NULL")
    db.table("reversals").create({"entry": int, "reversed_by": int, "day": str}, pk="entry")
    db.table("keys").create({"id": int, "register": str, "key": str}, pk="id")
    db.table("keys").create_index(["register", "key"], unique=True)

    db.table("facts").create({"id": int, "key": int, "day": str, "entry": int, "rank": int, "value": str}, pk="id")
    db.table("facts").create_index(["key", "day", "entry"])
    db.execute("CREATE INDEX facts_rank ON facts (key, rank, day, entry) WHERE rank IS NOT NULL")

    # `running` sums a key's movements in recording order, and `frontier` is the latest day among them.
    db.execute(
        "CREATE TABLE moves (key INTEGER, frontier TEXT, entry INTEGER, day TEXT, amount INTEGER, running INTEGER,"
        " PRIMARY KEY (key, frontier, entry, day)) WITHOUT ROWID"
    )
    db.execute("CREATE INDEX moves_back_dated ON moves (key, frontier, day, entry, amount) WHERE day < frontier")
    db.execute(f"PRAGMA user_version = {VERSION}")
