"""A book's address typed in the wrong place is quoted like any other bad word, so its password is taken out."""

import re
from collections.abc import Iterable
from os.path import commonprefix

# What leads up to a password. All that follows may be part of it, as when an `@` in it is not escaped.
_LEAD = re.compile(r"(?<=:/)/[^:/]*:(?=.*@)|password\s*=", re.IGNORECASE | re.DOTALL)


def redacted(message: str, arguments: Iterable[str]) -> str:
    """The message without the arguments' passwords, whether it quotes them whole, cut short or escaped."""
    for argument in arguments:
        if lead := _LEAD.search(argument):
            secret = argument[lead.end() :]
            spellings = secret, repr(secret)[1:-1], repr(f'{secret}"')[1:-2]
            first, *rest = message.split(lead[0])
            message = lead[0].join([first, *(_masked(each, spellings) for each in rest)])
    return message


def _masked(text: str, spellings: Iterable[str]) -> str:
    length = max(len(commonprefix([text, each])) for each in spellings)  # noqa: RUF071 (these are not paths)
    return f"***{text[length:]}" if length else text
