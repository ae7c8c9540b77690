"""How a page that is written in English comes out in a member's language. What has no translation stays as it is."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream

from fundbook.documents.language import LANGUAGES, Language
from fundbook.web import polish
from projections.tables import Cell, Column

# In a template's own text: what stands between tags, and the attributes that people read.
READABLE = re.compile(r'(?:^|(?<=>))[^<>]+(?=<|$)|(?:(?<= aria-label=")|(?<= title=")|(?<= placeholder="))[^"]+(?=")')
_DAY = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d))?")
_NUMERIC = (Cell.MONEY, Cell.QUANTITY, Cell.NUMBER, Cell.COUNT)
# The columns that hold our own words.
_CODED = {"kind": "kind:", "what": "do:", "do": "do:", "account": "account:", "status": "status:"}


class Speech(NamedTuple):
    language: Language
    phrases: Mapping[str, str]
    words: Mapping[str, str]  # by key, as a document's are

    def say(self, phrase: str) -> str:
        return self.phrases.get(phrase, phrase)

    def name(self, key: str) -> str | None:
        """Of a column, an option or a report."""
        return self.words.get(key)

    def figures(self, text: str) -> str:
        return text.translate(str.maketrans(",.", self.language.marks))

    def days(self, text: str) -> str:
        """Of a day or a moment as it is stored. Any other text is left alone."""
        if not (found := _DAY.fullmatch(text)):
            return text
        return " ".join(filter(None, (self.language.day(date.fromisoformat(found[1])), found[2])))

    def cell(self, column: Column, text: str) -> str:
        if column.cell in _NUMERIC or column.name in ("haircut", "kept"):
            return self.figures(text)
        if column.cell is Cell.DATE or column.name.endswith("deadline"):
            return self.days(text)
        if column.cell is Cell.FLAG:
            return self.words.get(f"flag:{text}", text)
        if column.name in _CODED:
            return self.words.get(_CODED[column.name] + text, text)
        if column.name in ("why", "note", "leaves_out"):
            phrase, bracket, clause = text.partition(" (")
            return self.phrases[phrase] + bracket + clause if phrase in self.phrases else text
        return text


SPEECHES = {
    "en": Speech(LANGUAGES["en"], {}, {}),
    "pl": Speech(LANGUAGES["pl"], polish.PHRASES, {**LANGUAGES["pl"].words, **polish.WORDS}),
}


def translating(speech: Speech) -> type[Extension]:
    """Only what a template itself says is translated, as it is compiled. Users' text never comes this way."""

    def between_spaces(found: re.Match[str]) -> str:
        return found[0].replace(phrase := found[0].strip(), speech.say(phrase))

    class Translating(Extension):
        def filter_stream(self, stream: TokenStream) -> Iterable[Token]:
            for line, kind, text in stream:
                if kind == "data":
                    yield Token(line, kind, READABLE.sub(between_spaces, text))
                else:  # a string that is one small word is a name, such as the test "in"
                    is_phrase = kind == "string" and not (text.isalpha() and text.islower())
                    yield Token(line, kind, speech.say(text) if is_phrase else text)

    return Translating


class Spoken:
    """A page's table, with its cells in the language."""

    def __init__(self, grid: Any, speech: Speech) -> None:
        self._grid, self._speech = grid, speech

    def __getattr__(self, name: str) -> Any:
        return getattr(self._grid, name)

    def rows(self, columns: Sequence[Column]) -> Iterator[list[Any]]:
        return (self._line(columns, cells) for cells in self._grid.rows(columns))

    def totals(self, columns: Sequence[Column]) -> Iterator[list[Any]]:
        for first, *rest in (self._line(columns, cells) for cells in self._grid.totals(columns)):
            yield [first._replace(text=re.sub("^Total", self._speech.words["total"], first.text)), *rest]

    def _line(self, columns: Sequence[Column], cells: Sequence[Any]) -> list[Any]:
        pairs = zip(columns, cells, strict=True)
        return [cell._replace(text=self._speech.cell(column, cell.text)) for column, cell in pairs]
