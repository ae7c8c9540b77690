"""A SWIFT file as messages of tagged fields. A wrapped line of text may look like a tag, and stays text."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fundbook.reading.source import Source

_TAG = re.compile(r":([0-9]{2}|NS)([A-Z]?):(.*)")
_KNOWN = frozenset(("13", "20", "21", "25", "28", "32", "34", "60", "61", "62", "64", "65", "86", "90", "NS"))
_ENVELOPE = re.compile(r"-\s*$|-\}|\{[1-5S]:")
_FRAMING = dict.fromkeys(map(ord, "\x01\x03\x1a\ufeff"))
_BALANCE = re.compile(r"\s*[CD][0-9]{6}[A-Z]{3}", re.IGNORECASE)
# What can follow a line's text, and how it must begin.
_AFTER_TEXT = {
    "61": re.compile(r"\s*[0-9]{6}[0-9 ]{0,4}[A-Z]{1,3} ?[0-9]", re.IGNORECASE),
    "90": re.compile(r"\s*[0-9]{1,5}[A-Z]{3}[0-9]"),
    **dict.fromkeys(("62", "64", "65"), _BALANCE),
    **dict.fromkeys(("86", "NS"), re.compile("")),
}


class Field(NamedTuple):
    where: str
    tag: str
    option: str  # the F of :60F:
    lines: list[str]


def messages_of(source: Source, text: str) -> list[list[Field]]:
    messages: list[list[Field]] = []
    for field in _fields(source, text.translate(_FRAMING).split("\n")):
        if field.tag == "20" or not messages:
            messages.append([])
        messages[-1].append(field)
    return messages


def _fields(source: Source, lines: Sequence[str]) -> Iterator[Field]:
    """Each is handed over as it opens, and gains its later lines as the walk goes on."""
    field = nothing = Field("", "", "", [])
    for place, line in enumerate(lines):
        if _ENVELOPE.match(line) and not (field.tag == "86" and _goes_on(line, lines[place + 1 : place + 2])):
            field, line = nothing, line.partition("{4:")[2]
        match = _TAG.match(line.lstrip())
        if match and field.tag == match[1] == "86":  # some banks repeat the tag on each line of the text
            field.lines.append(match[3])
        elif match and match[1] in _KNOWN and (field.tag != "86" or _ends_text(match, lines[place + 1 : place + 4])):
            field = Field(source.line(place + 1), match[1], match[2], [match[3]])
            yield field
        elif line.strip() and field is not nothing:
            field.lines.append(line)


def _goes_on(line: str, following: Sequence[str]) -> bool:
    """Whether a lone dash is a part of the text, and not the message's end."""
    return line.strip() == "-" and any(re.match(r"\s*(?![-{]|:20:)\S", line) for line in following)


def _ends_text(match: re.Match[str], following: Sequence[str]) -> bool:
    if match[1] == "20":
        return next((line.lstrip() for line in following if line.strip()), "").startswith((":21:", ":25", ":NS:"))
    return match[1] in _AFTER_TEXT and bool(_AFTER_TEXT[match[1]].match(match[3]))
