"""The free text of an MT940 line (:86:), in which each bank names the other party in its own way."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from domain.aggregates.bank import is_iban, plain_account

# A sign that titles often hold is a separator only after a whole transaction code.
_SUBFIELDS = re.compile(
    r"\s*(?:\w{0,4}\s?([~^<>?|])[0-9]{2}|(?:[A-Z]?[0-9]{3,4})?([^\w\s])(?:00|10|20)(?=.*\2[23][0-9]))"
)
_FILLER = re.compile("[˙ÿ]")  # byte 255, in an empty subfield
_IN_29 = 129  # stands for subfield 29 where that holds an account, and no part of a name
_WIDTHS = (27, 35)  # at which banks cut a title into subfields, in the middle of a word too
_PARTIES = "ORDP|BENM|ULTD|ULTC|CNTP"
_CODE_WORDS = re.compile(
    f"/({_PARTIES}|EREF|NAME|ADDR|IBAN|BIC|REMI|TRTP|MARF|CSID|PURP|RTRN|PREF|OCMT|CHGS)/", re.IGNORECASE
)
_LABELS = {
    "payer_account": r"z\s*rach(?:unku)?|rach(?:unek|\.)?\s*nadawcy",
    "payee_account": r"na\s*rach(?:unek)?|rach(?:unek|\.)?\s*odbiorcy",
    "account": r"(?:rach(?:unek|\.)?|nr\s*rachunku)\s*kontrahenta",
    "payer": r"od|nadawca|zleceniodawca",
    "payee": r"dla|odbiorca",
    "name": r"(?:nazwa\s*)?kontrahenta?",
    "title": r"tyt(?:u[łl](?:em)?)?",
    "id": r"tnr",
    "other": r"id\s*iph|adres",
}
_LABEL = re.compile(
    r"(?<!\w)(?:" + "|".join(f"(?P<{name}>{words})" for name, words in _LABELS.items()) + r")\.?\s*:", re.IGNORECASE
)


class Narrative(NamedTuple):
    text: str
    account: str = ""
    name: str = ""
    reference: str = ""
    id: str = ""  # the bank's own
    kind: str = ""  # the bank's words for the kind of line
    understood: bool = True  # if not, `text` is all of it, and may hold a name
    reason: str = ""  # for a return


def read_narrative(lines: Sequence[str], *, from_payer: bool = True) -> Narrative:
    """`from_payer`: the other party is the one that paid. What is in no known layout is all text."""
    lines = [_FILLER.sub("", line) for line in lines]
    whole = _unwrapped(lines)
    found = _numbered(lines) or _coded(whole, from_payer) or _labelled(whole, from_payer)
    found = found or Narrative(whole, kind=whole, understood=False)
    return found._replace(text=" ".join(found.text.split()), name=" ".join(found.name.split()))


def _joined(pieces: Sequence[str], full: Iterable[bool]) -> str:
    """A piece that fills its room may end in the middle of a word. Any other ends one."""
    joints = (
        "" if is_full and not re.match(r"[A-Z][a-ząćęłńóśźż]", following) else " "
        for is_full, (_, following) in zip(full, pairwise(pieces), strict=False)
    )
    return "".join(piece + next(joints, "") for piece in pieces)


def _unwrapped(lines: Sequence[str]) -> str:
    width = max(max(map(len, lines), default=0) - len(":86:"), min(_WIDTHS) + len(":86:"))
    return _joined(lines, (len(line) >= width for line in lines))


def _numbered(lines: Sequence[str]) -> Narrative | None:
    """Subfields such as ~20. Some banks first send a field with the transaction's code alone."""
    texts = (("".join(lines[:skipped]), "".join(lines[skipped:])) for skipped in (0, 1))
    before, start = next(((lead, match) for lead, text in texts if (match := _SUBFIELDS.match(text))), ("", None))
    if not start:
        return None
    pieces = re.split(rf"{re.escape(start[1] or start[2])}([0-9]{{2}})", start.string)
    filled = [(int(number), text) for number, text in zip(pieces[1::2], pieces[2::2], strict=True) if text.strip()]
    if len(parts := dict(filled)) < len(filled):  # a title that poses as a subfield
        return Narrative(start.string, understood=False)
    if re.fullmatch(r"(?:PL)?[0-9]{26}", "".join(parts.get(29, "").split())):
        parts[_IN_29] = parts.pop(29)

    def text_of(numbers: Iterable[int]) -> str:
        found = [parts[number] for number in numbers if number in parts]
        return _joined(found, (len(piece) in _WIDTHS for piece in found))

    return Narrative(
        text=text_of(range(20, 27)),
        account=_account_in(parts),
        name=text_of((32, 33)) or text_of((27, 28, 29)),
        id=parts.get(63, "").strip() if parts.get(63, "").startswith("REF") else "",
        kind=f"{before} {parts.get(0, '')}",
    )


def _account_in(parts: dict[int, str]) -> str:
    """Whole in 38, 31 or 29, or split over 30 and 31, or 38 and 39. Two that differ are none."""
    places = ((38,), (38, 39), (31,), (_IN_29,), (30, 31))
    written = [plain_account("".join(parts.get(number, "") for number in numbers)) for numbers in places]
    if sound := {number for number in written if is_iban(number)}:
        return sound.pop() if len(sound) == 1 else ""
    return written[0] or written[2]


def _coded(written: str, from_payer: bool) -> Narrative | None:
    """SWIFT's code words: /EREF/…/ORDP//NAME/…/REMI/…"""
    if not re.search("/(?:EREF|ORDP|BENM|REMI|RTRN)/", written, re.IGNORECASE):
        return None
    pieces = _CODE_WORDS.split(written)
    parts: dict[tuple[str, str], str] = {}
    party = ""
    for word, text in zip(map(str.upper, pieces[1::2]), pieces[2::2], strict=True):
        party = word if word in _PARTIES.split("|") else party
        parts.setdefault((party if word in ("NAME", "IBAN") else "", word), text.strip("/ "))
    other = "ORDP" if from_payer else "BENM"
    name, account = (parts.get((other, word)) or parts.get(("", word), "") for word in ("NAME", "IBAN"))
    title, reference, kind, reason = (parts.get(("", word), "") for word in ("REMI", "EREF", "TRTP", "RTRN"))
    return Narrative(title.removeprefix("USTD//"), plain_account(account), name, reference, kind=kind, reason=reason)


def _labelled(written: str, from_payer: bool) -> Narrative | None:
    """mBank's labels, and the like: Z RACH.: …; OD: …; TYT.: …"""
    labels: list[re.Match[str]] = []
    for label in _LABEL.finditer(written):
        in_title = labels and labels[-1]["title"] and not written[: label.start()].rstrip().endswith(";")
        if not (in_title and any(earlier.lastgroup == label.lastgroup for earlier in labels)):
            labels.append(label)
    parts: dict[str | None, str] = {}
    for label, end in zip(labels, [*(label.start() for label in labels[1:]), len(written)], strict=False):
        parts.setdefault(label.lastgroup, written[label.end() : end].strip(" ;,"))
    if not parts.keys() & {"title", "account", "payer_account", "payee_account"}:
        return None
    sides = ("payer", "payee") if from_payer else ("payee", "payer")
    side = next((side for side in sides if parts.keys() & {side, f"{side}_account"}), "")
    account = parts.get(f"{side}_account") or parts.get("account", "")
    return Narrative(
        text=parts.get("title", ""),
        account=plain_account(account.partition(";")[0]),
        name=parts.get(side) or parts.get("name", ""),
        id="".join(parts.get("id", "").split()),
        kind=written[: labels[0].start()],
    )
