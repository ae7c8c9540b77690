"""Fixes to the rules. `verify` lists what one of them explains apart from damage."""

from typing import NamedTuple


class Erratum(NamedTuple):
    revision: int  # the first revision with the fix
    commands: tuple[str, ...]  # those whose decisions it changes
    what: str


ERRATA: tuple[Erratum, ...] = ()


def explaining(revision: int, command: str) -> Erratum | None:
    """The fix, if any, by which an entry decided under `revision` would now be decided otherwise."""
    return next((each for each in ERRATA if revision < each.revision and command in each.commands), None)
