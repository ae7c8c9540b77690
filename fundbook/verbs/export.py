from collections.abc import Iterator
from typing import Any, NamedTuple

from domain.kernel.fields import Field
from domain.kernel.values import Kind
from fundbook import exports
from fundbook.asking import WHEN, Askable
from fundbook.verbs.base import Gives, verb
from projections.reports.base import SINCE, Audience


class Export(NamedTuple):
    file_name: str
    media_type: str
    pieces: Iterator[bytes]  # read from the book as they are taken


@verb(
    Field("format", Kind.CHOICE, "What to write.", choices=tuple(exports.FORMATS)),
    *WHEN,
    SINCE._replace(help="gl: only postings dated from this day."),
    Field("mapping", Kind.ROWS, "gl: a table of your accounts, with columns account, gl and asset.", None),
    Field("securities", Kind.FLAG, "gl: also the lines of securities, which are quantities.", False),
    gives=Gives.FILE,
    audience=Audience.HOUSE,
)
def export(book: Askable, *, format: str, **options: Any) -> Export:
    """Write the log, the postings or the CPMI-IOSCO disclosure, for other programs to read.

    jsonl is the whole log, which `restore` turns into the same book. beancount and hledger are the postings, with the
    trial balance as assertions; ledger reads hledger too. gl is journal lines as CSV. pqd is the disclosure as CSV.
    """
    declared = exports.FORMATS[format]
    return Export(declared.file_name, declared.media_type, exports.export(book, format, **options))
