"""Messages are written for the command line. A page names forms, reports and boxes instead."""

import re

from domain.commands import COMMANDS
from fundbook.web.templating import label

_QUOTED = re.compile(r"`([^`]+)`")
_FLAG = re.compile(r"(?<![^ (])--([a-z][a-z-]+)")
_PAGES = {"status": "Today", "run": "the day's run", "reconcile": "“Reconcile”", "verify": "“Verify”"}


def worded(message: str) -> str:
    return _FLAG.sub(lambda found: f"“{label(found[1])}”", without_commands(message))


def without_commands(message: str) -> str:
    """A flag that stands alone is left for a form, which sets it as the name of its box."""
    return _QUOTED.sub(_in_words, message)


def beside_box(name: str, message: str) -> str:
    """It begins with the box's label, where it began with a name such as `as_of`."""
    said = without_commands(message)
    return label(name) + said.removeprefix(name) if "_" in name and said.startswith(f"{name} ") else said


def commands_named(message: str) -> list[str]:
    firsts = (quoted.partition(" ")[0] for quoted in _QUOTED.findall(message))
    return [name for name in dict.fromkeys(firsts) if name in COMMANDS]


def _in_words(found: re.Match[str]) -> str:
    head, *options = found[1].removeprefix("fundbook ").split(" --")
    verb, _, rest = head.partition(" ")
    if verb == "show" and rest:
        name = f"the report “{label(rest)}”"
    elif verb in COMMANDS or verb in _PAGES:
        name = _PAGES.get(verb) or f"“{label(verb)}”"
    elif head != found[1]:  # what only an administrator does, on the server
        name = f"“{label(head)}”"
    else:
        return found[0]
    pairs = (option.partition(" ")[::2] for option in options if option not in ("help", "record"))
    boxes = ", ".join(f"{label(box)}: {value}" if value else label(box) for box, value in pairs)
    before = found.string[: found.start()]
    name = name[0].upper() + name[1:] if not before or before.endswith(". ") else name
    return f"{name} ({boxes})" if boxes else name
