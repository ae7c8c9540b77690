"""A real PostgreSQL server on loopback, in a temporary folder. Each test process starts its own, once.

A test module imports both fixtures: `from tests.postgres import postgres_server, postgres_url`.
"""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.tools import program

USER, PASSWORD = "clerk", "correct-horse-7"
# The tests crash the server, not the machine, so fsync is spared. fundbook must ask for durable commits itself.
SETTINGS = "listen_addresses = '127.0.0.1'\nunix_socket_directories = ''\nfsync = off\nsynchronous_commit = off\n"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    def __init__(self, folder: Path) -> None:
        self.folder, self.data, self.port = folder, folder / "data", free_port()
        # PostgreSQL refuses to run as root.
        self.owner = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}
        if self.owner:
            os.chown(folder, self.owner["user"], self.owner["group"])
        (folder / "password").write_text(PASSWORD)
        (folder / "password").chmod(0o644)
        login = ("--username", USER, "--pwfile", "password", "--auth", "scram-sha-256")
        self._run("initdb", "--pgdata", self.data, "--no-sync", "--no-locale", "--encoding", "UTF8", *login)
        with (self.data / "postgresql.conf").open("a") as settings:
            settings.write(f"{SETTINGS}port = {self.port}\n")

    def _run(self, name, *arguments):
        command = [program(name), *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=180, **self.owner)
        assert done.returncode == 0, done.stdout + done.stderr

    def start(self) -> None:
        self._run("pg_ctl", "start", "--pgdata", self.data, "--wait", "--log", "server.log")

    def crash(self) -> None:
        """Stop at once, with no checkpoint: the next start has to recover."""
        self._run("pg_ctl", "stop", "--pgdata", self.data, "--wait", "--mode", "immediate")

    def url(self, database):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    @contextmanager
    def database(self):
        name = f"book_{uuid.uuid4().hex[:12]}"
        execute(self.url("postgres"), f"CREATE DATABASE {name}")
        yield self.url(name)
        execute(self.url("postgres"), f"DROP DATABASE {name} WITH (FORCE)")


def execute(url, statement, *arguments):
    import psycopg

    with psycopg.connect(url, autocommit=True, options="-c synchronous_commit=on") as connection:
        connection.execute(statement, arguments or None)


_running = []  # pytest makes a fixture once for each module that imports it; they share this server


@pytest.fixture(scope="session")
def postgres_server():
    if _running:
        yield _running[0]
        return
    folder = Path(tempfile.mkdtemp(prefix="fundbook-postgres-"))  # pytest's own folders are closed to other users
    try:
        server = Server(folder)
        server.start()
        _running.append(server)
        yield server
        _running.pop().crash()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def postgres_url(postgres_server):
    """An empty database of the test's own."""
    with postgres_server.database() as url:
        yield url
