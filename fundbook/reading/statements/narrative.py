"""The free text of an MT940 line (:86:), in which each bank names the other party in its own way."""

import re
from typing import NamedTuple

_CODE_WORDS = "EREF|ORDP|BENM|NAME|ADDR|IBAN|BIC|REMI|TRTP|MARF|CSID|PURP|RTRN|PREF"


class Narrative(NamedTuple):
    text: str
    account: str = ""
    name: str = ""
    reference: str = ""


def read_narrative(written: str) -> Narrative:
    """`written` has its wrapped lines joined again. What is in no known layout is all text."""
    if numbered := re.match(r"\s*\w{0,4}([~^<>?])[0-9]{2}", written):
        found = _numbered(written, numbered[1])
    elif re.search("/(?:EREF|ORDP|BENM|REMI)/", written):
        found = _coded(written)
    else:
        found = _labelled(written)
    return Narrative(*(" ".join(part.split()) for part in found))


def _numbered(written: str, sign: str) -> Narrative:
    """Subfields such as ~20: the title from 20 on, the name in 32 and 33, the account in 38 or 31."""
    pieces = re.split(rf"{re.escape(sign)}([0-9]{{2}})", written)
    parts = dict(zip(map(int, pieces[1::2]), pieces[2::2], strict=True))

    def joined(*numbers: int) -> str:
        return "".join(parts.get(number, "") for number in numbers)

    text = f"{joined(*range(20, 27))} {joined(27, 28, 29)}".strip() or written
    return Narrative(text, joined(38).strip() or joined(31), joined(32, 33))


def _coded(written: str) -> Narrative:
    """SWIFT's code words: /EREF/…/ORDP//NAME/…/REMI/…"""
    pieces = re.split(f"/({_CODE_WORDS})/", written)
    parts = {word: text.strip("/ ") for word, text in zip(pieces[1::2], pieces[2::2], strict=True)}
    return Narrative(parts.get("REMI") or written, parts.get("IBAN", ""), parts.get("NAME", ""), parts.get("EREF", ""))


def _labelled(written: str) -> Narrative:
    """mBank's labels: Z RACH.: …; OD: …; TYT.: …"""
    account = re.search(r"\b(?:Z|NA) RACH\.:([^;]*)", written)
    name = re.search(r"; *(?:OD|DLA):([^;]*)", written)
    text = re.sub(r"\b(?:Z RACH\.|NA RACH\.|OD|DLA):[^;]*;", "", written)  # an agent's name is no part of the title
    return Narrative(text, account[1] if account else "", name[1] if name else "")
