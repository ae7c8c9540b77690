"""Tables, documents and source files, as downloads."""

import codecs
import io
import re
from collections.abc import Iterable, Mapping
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile

from starlette.responses import Response

from domain.kernel.errors import unknown
from fundbook.book import Book
from fundbook.documents import Document
from fundbook.output.data import as_csv
from fundbook.output.xlsx import as_xlsx
from projections.tables import Table, marked_name

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
ZIP = "application/zip"
_OF_DOCUMENTS = {"html": "text/html", "pdf": "application/pdf", "xml": "application/xml"}


def attachment(file_name: str) -> dict[str, str]:
    """A source file's name is a user's text, and a header holds only ASCII (RFC 6266)."""
    plain = re.sub(r'[^ -~]|["\\/%]', "_", file_name)
    whole = "" if plain == file_name else f"; filename*=UTF-8''{quote(file_name, safe='', errors='replace')}"
    return {"Content-Disposition": f'attachment; filename="{plain}"{whole}'}


def download(table: Table, form: str, for_excel: bool = False) -> Response:
    """Excel takes a CSV file for UTF-8 only if it starts with a byte order mark."""
    if form not in MEDIA_TYPES:
        raise unknown("format", form, MEDIA_TYPES)
    content = as_xlsx(table) if form == "xlsx" else (codecs.BOM_UTF8 if for_excel else b"") + as_csv(table).encode()
    name = f"{table.report}-{table.as_of}-entry-{table.known_at}.{form}"
    return Response(content, 200, attachment(marked_name(name, table.drill)), MEDIA_TYPES[form])


def source_file(book: Book, entry: int, *, drill: bool) -> Response:
    name, pieces = book.source(entry)
    headers = attachment(marked_name(name, drill))
    return Response(b"".join(pieces), headers=headers, media_type="application/octet-stream")


def document_file(document: Document) -> Response:
    return Response(document.content, 200, attachment(document.name), _OF_DOCUMENTS[document.name.rpartition(".")[2]])


def with_signatures(documents: Iterable[Document]) -> dict[str, bytes]:
    """Their files, by name."""
    files = {}
    for document in documents:
        files[document.name] = document.content
        if signature := document.signature():
            files[f"{document.name}.sig"] = signature
    return files


def zipped(name: str, files: Mapping[str, bytes]) -> Response:
    with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for inner_name, content in files.items():
            archive.writestr(inner_name, content)
    return Response(packed.getvalue(), 200, attachment(name), ZIP)
