"""A book in a PostgreSQL database, in eventsourcing's table, for a house with several machines.

Lines are written by the recorder's `insert_events`, inside a transaction that is committed here, and read
with a plain cursor. ADR 7 says why.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from threading import RLock
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import psycopg
from psycopg import errors
from psycopg.conninfo import conninfo_to_dict
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row, tuple_row

from domain.kernel.errors import BadInput, BookError
from ledger.stores.store import (
    ENDLESS,
    JOURNAL,
    PAGE,
    PATIENCE,
    Conflict,
    Line,
    OutcomeUnknown,
    Row,
    busy,
    insert,
    no_book,
    paged,
    taken,
)

if TYPE_CHECKING:
    from eventsourcing.postgres import PostgresApplicationRecorder

_LINE = "originator_version, coalesce(state, '') FROM stored_events"
_RANGE = f"SELECT {_LINE} WHERE originator_id = %s AND originator_version BETWEEN %s AND %s ORDER BY 1"
_DURABLE = "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
# Where reads find the table, which need not be the first schema of the search path.
_SCHEMA = """SELECT coalesce(
    (SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE pg_class.oid = to_regclass('stored_events')), current_schema(), '')"""
_DEFAULTS = {"connect_timeout": "10", "application_name": "fundbook", "keepalives_idle": "30"}
_ABANDONED = "5min"  # a writer whose machine died in mid-write then loses its lock


class Connection(psycopg.Connection[Any]):
    """It lets the first error of an insert through, which the recorder's savepoint or pipeline would hide."""

    @contextmanager
    def transaction(self, savepoint_name: str | None = None, force_rollback: bool = False) -> Iterator[Any]:
        """The recorder's transaction joins ours."""
        outermost = self.info.transaction_status == TransactionStatus.IDLE
        with super().transaction(savepoint_name, force_rollback) if outermost else nullcontext() as transaction:
            yield transaction

    @contextmanager
    def pipeline(self) -> Iterator[Any]:
        """Each statement waits for its answer."""
        yield SimpleNamespace(sync=lambda: None)


class Server:
    """An address, and the one place where its password is handled."""

    def __init__(self, url: str) -> None:
        self._settings = _DEFAULTS | _parsed(url)
        user, host, port, database = (self._settings.get(key, "") for key in ("user", "host", "port", "dbname"))
        self.name = f"postgresql://{user and f'{user}@'}{host}{port and f':{port}'}/{database}"

    def connect(self) -> Connection:
        settings: dict[str, Any] = self._settings
        return Connection.connect(autocommit=True, **settings)

    def said(self, fault: psycopg.Error) -> str:
        words = (fault.diag.message_primary or str(fault) or type(fault).__name__).splitlines()[0]
        for secret in filter(None, map(self._settings.get, ("password", "sslpassword"))):
            words = words.replace(secret, "***")
        return " ".join(words.split()).rstrip(".")

    @contextmanager
    def explaining(self, outcome: str = "") -> Iterator[None]:
        try:
            yield
        except errors.UniqueViolation:
            raise Conflict from None
        except (errors.LockNotAvailable, errors.DeadlockDetected):
            raise busy(self.name) from None
        except errors.UndefinedTable:
            raise no_book(self.name) from None
        except psycopg.Error as fault:
            raise BookError(f"{self.name} cannot be used: {self.said(fault)}.{outcome}") from None


def _parsed(url: str) -> dict[str, str]:
    """A URL that can be misread is never quoted: any part of it may be the password."""
    try:
        settings = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    except (psycopg.Error, ValueError):
        settings = None
    one_sign = re.fullmatch(r"\w+://([^@/]*@)?[^@]*", url)
    if settings is None or not one_sign or not re.fullmatch(r"[\d,]*", settings.get("port", "")):
        raise BadInput(
            "book is not a URL such as postgresql://user:password@host:5432/database. "
            "In a name or a password, write @ as %40, / as %2F and % as %25.",
            "book",
        )
    return settings


class PostgresStore:
    def __init__(self, url: str) -> None:
        self._server, self._turn = Server(url), RLock()
        self.name, self.location, self.writable = self._server.name, url, True
        self.path: Path | None = None
        self._recorder: PostgresApplicationRecorder | None = None
        with self._server.explaining():
            self._connection = self._server.connect()

    def _rows(self, query: str, *arguments: object) -> list[Any]:
        """A connection that a restart has broken is made again."""
        with self._turn, self._server.explaining():
            try:
                return self._connection.execute(query, arguments, binary=True).fetchall()
            except psycopg.Error:
                if not self._connection.broken:
                    raise
            self._connection, self._recorder = self._server.connect(), None
            return self._connection.execute(query, arguments, binary=True).fetchall()

    def last(self, stream: str = JOURNAL) -> Line | None:
        rows = self._rows(f"{_RANGE} DESC LIMIT 1", stream, 0, ENDLESS)
        return rows[0] if rows else None

    def read(self, first: int, last: int | None = None, stream: str = JOURNAL) -> Iterator[Line]:
        end = ENDLESS if last is None else last
        return paged(lambda start: self._rows(f"{_RANGE} LIMIT {PAGE}", stream, start, end), first)

    def snapshot(self) -> Iterator[Row]:
        with self._server.explaining(), closing(self._server.connect()) as connection:
            yield from connection.cursor().stream(f"SELECT originator_id, {_LINE} ORDER BY 1, 2", binary=True)

    def append(self, lines: Iterable[Line], stream: str = JOURNAL) -> None:
        rest = iter(lines)
        if (first := next(rest, None)) is None:
            return
        with self._turn, self._server.explaining(" Nothing was recorded."):
            latest = self.last(stream)
            if (latest[0] if latest else 0) != first[0] - 1:
                raise Conflict  # also when a standby that lags took over: the recorder would accept the gap
            self._recorder = recorder = self._recorder or _recorder_on(self._connection)
            with _writing(self._server, self._connection):
                insert(recorder, ((stream, *line) for line in chain([first], rest)))

    def check(self) -> None:
        """The server looks after its own pages."""

    def close(self) -> None:
        self._connection.close()


def _recorder_on(connection: Connection) -> PostgresApplicationRecorder:
    from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore

    class OneConnection(PostgresDatastore):
        """The library's pool takes none of a URL's options, and hides why it cannot connect.

        psycopg's errors also pass untranslated, so the recorder never repeats an insert whose answer was lost.
        """

        @contextmanager
        def get_connection(self) -> Iterator[Connection]:
            connection.row_factory = dict_row
            try:
                yield connection
            finally:
                connection.row_factory = tuple_row

    ((schema,),) = connection.execute(_SCHEMA).fetchall()
    datastore = OneConnection("", "", "", "", "", lock_timeout=PATIENCE, schema=schema, originator_id_type="text")
    return PostgresApplicationRecorder(datastore)


@contextmanager
def _writing(server: Server, connection: Connection) -> Iterator[None]:
    """One durable transaction."""
    committing = False
    try:
        with connection.transaction():
            connection.execute(_DURABLE)
            connection.execute(f"SET LOCAL idle_in_transaction_session_timeout = '{_ABANDONED}'")
            yield
            committing = True
    except psycopg.Error as fault:
        if committing and connection.closed:
            raise OutcomeUnknown.of(server.name, server.said(fault)) from None
        raise


def create(url: str, rows: Iterable[Row]) -> None:
    """In a database that exists. A failure leaves an empty table, which is no book."""
    server = Server(url)
    with server.explaining(" No book was made."), closing(server.connect()) as connection:
        connection.execute("SELECT pg_advisory_lock(hashtext('fundbook init'))")  # held until the connection closes
        recorder = _recorder_on(connection)
        if connection.execute("SELECT to_regclass('stored_events')").fetchall() == [(None,)]:
            recorder.create_table()
        if connection.execute("SELECT 1 FROM stored_events LIMIT 1").fetchall():
            raise taken(server.name)
        with _writing(server, connection):
            insert(recorder, rows)
