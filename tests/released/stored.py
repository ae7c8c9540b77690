"""The stored books, and the ways in that every release keeps: the command and HTTP."""

import json
import lzma
import re
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

BOOKS = Path(__file__).parents[1] / "books"
PASSWORD = "a long enough password"  # of every stored user
FUNDBOOK = (sys.executable, "-m", "fundbook")


def names(pattern="format-*"):
    paths = (*BOOKS.glob(f"{pattern}.book"), *BOOKS.glob(f"{pattern}.book.xz"))
    return sorted(path.name.partition(".")[0] for path in paths)


def copy(name, folder):
    """Opening a book writes beside it, so only copies are opened."""
    plain, target = BOOKS / f"{name}.book", Path(folder, f"{name}.book")
    target.write_bytes(plain.read_bytes() if plain.exists() else lzma.decompress(Path(f"{plain}.xz").read_bytes()))
    return target


def lines(path, stream="journal"):
    """As docs/format.md says to read them, without fundbook."""
    query = "SELECT state FROM stored_events WHERE originator_id = ? ORDER BY originator_version"
    with closing(sqlite3.connect(path)) as database:
        return [json.loads(state) for (state,) in database.execute(query, (stream,))]


def run(path, *arguments, stdin=""):
    command = [*FUNDBOOK, *map(str, arguments), "--book", str(path)]
    done = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def served(path):
    """The address of `fundbook serve` on this book."""
    command = [*FUNDBOOK, "serve", "--port", "0", "--book", str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())
            assert address, "The server did not start."
            yield address[0]
        finally:
            server.terminate()


def submit(browser, page, action, status=303, **fields):
    """Send a page's form, as a browser would."""
    csrf = re.search(r'name="csrf" value="([^"]*)"', browser.get(page).text)[1]
    answer = browser.post(action, data={"csrf": csrf, **fields})
    assert answer.status_code == status, answer.text


def log_in(browser, name):
    submit(browser, "/login", "/login", name=name, password=PASSWORD)
