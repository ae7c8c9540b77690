"""Every answer of the stored books, as text in tests/snapshots/.

    python -m tests.released.snapshots           rewrites them, after a deliberate correction; read `git diff`
    python -m tests.released.snapshots FOLDER    writes them there with nothing digested, to compare two commits

An answer is its question, its columns, and a JSON array for each row. A long one has its first and last rows, and a
digest of each run of rows between. Only the stored columns are compared and rewritten, since more may be added: to
take new ones in, delete the file first.
"""

import argparse
import json
import tempfile
from hashlib import sha256
from pathlib import Path

from tests.released.questions import PLANS, answers

SNAPSHOTS = Path(__file__).parents[1] / "snapshots"
LONG, ENDS, RUN = 60, 8, 100  # in rows


def stored(name):
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted((SNAPSHOTS / name).glob("*.txt"))}


def sections(text):
    """The lines of each answer, by its question."""
    parts = (part.splitlines() for part in f"\n{text}".split("\n$ ")[1:])
    return {title: list(filter(None, rest)) for title, *rest in parts}


def compact(cells):
    return json.dumps(cells, ensure_ascii=False, separators=(",", ":"))


def lines_of(answer, columns, whole):
    header = [name if name in answer.columns else f"{name} (missing)" for name in columns]
    rows = [compact([row.get(name) for name in columns]) for row in answer.rows]
    if len(rows) > LONG and not (whole or answer.whole):
        digests = []
        for first in range(ENDS, len(rows) - ENDS, RUN):
            last = min(first + RUN, len(rows) - ENDS)
            digests.append(f"rows {first + 1}-{last}: {sha256(compact(rows[first:last]).encode()).hexdigest()}")
        rows = [*rows[:ENDS], *digests, *rows[-ENDS:]]
    return [compact(header), *rows]


def present(name, folder, whole=False, afresh=False):
    """What the book answers now, as the text of each file. `afresh` gives up stored columns if one is gone."""
    then, files = {file: sections(text) for file, text in stored(name).items()}, {}
    for answer in answers(name, folder, every_trace=whole):
        old = then.get(answer.file, {}).get(answer.title)
        columns = json.loads(old[0]) if old else answer.columns
        if afresh and not set(columns) <= set(answer.columns):
            columns = answer.columns
        files.setdefault(answer.file, []).append("\n".join([f"$ {answer.title}", *lines_of(answer, columns, whole)]))
    return {file: "\n\n".join(parts) + "\n" for file, parts in files.items()}


def write(elsewhere=None):
    for name in PLANS:
        with tempfile.TemporaryDirectory() as folder:
            files = present(name, folder, whole=elsewhere is not None, afresh=True)
        target = Path(elsewhere or SNAPSHOTS, name)
        target.mkdir(parents=True, exist_ok=True)
        for gone in () if elsewhere else stored(name).keys() - files.keys():
            (target / f"{gone}.txt").unlink()
        for file, text in files.items():
            (target / f"{file}.txt").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?")
    write(parser.parse_args().folder)
