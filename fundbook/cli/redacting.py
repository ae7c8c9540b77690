"""A book's address typed in the wrong place is quoted like any other bad word, so its password is taken out."""

import re
from collections.abc import Iterable

# What leads up to a password. All that follows may be part of it, as when an `@` in it is not escaped.
_LEAD = re.compile(r"(?<=:/)/[^:/]*:(?=.*@)|password\s*=", re.IGNORECASE | re.DOTALL)


def redacted(message: str, arguments: Iterable[str]) -> str:
    """The message without the arguments' passwords, whether it quotes them whole, cut short or escaped."""
    for argument in arguments:
        if lead := _LEAD.search(argument):
            secret = argument[lead.end() :]
            spellings = secret, repr(secret)[1:-1], repr(f'{secret}"')[1:-2]
            first, *rest = message.split(lead[0])
            message = lead[0].join([first, *(_masked(tail, spellings) for tail in rest)])
    return message


def _masked(text: str, spellings: Iterable[str]) -> str:
    length = max(_shared_length(text, spelling) for spelling in spellings)
    return f"***{text[length:]}" if length else text


def _shared_length(text: str, spelling: str) -> int:
    """How many characters the two begin with alike."""
    differences = (place for place, (one, other) in enumerate(zip(text, spelling, strict=False)) if one != other)
    return next(differences, min(len(text), len(spelling)))
