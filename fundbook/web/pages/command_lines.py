"""A report may spell a step out for the command line. On a page it is a link to where that step is done."""

import shlex
from typing import NamedTuple

from fundbook.web.templating import label

_UNKNOWN = ("AMOUNT", "NAME")  # stand for what only the user knows


class Way(NamedTuple):
    text: str
    place: tuple[str, ...]
    query: dict[str, str]

    @property
    def is_form(self) -> bool:
        return self.place[0] == "record"


def way_to(line: str) -> Way:
    _, verb, *words = shlex.split(line)
    kind = {"kind": words.pop(0)} if verb == "documents" else {}
    pairs = zip(words[::2], words[1::2], strict=True)
    query = {flag[2:].replace("-", "_"): text for flag, text in pairs if flag != "--output" and text not in _UNKNOWN}
    if kind:
        return Way("Documents", ("documents",), kind | query)
    if verb == "export":
        return Way("Export", ("exports", query.pop("format")), query)
    return Way(label(verb), ("record", verb), query)
