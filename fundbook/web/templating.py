"""The templates, and the few helpers that they use. All text is escaped unless it is `Markup`."""

import re
from decimal import Decimal
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.responses import HTMLResponse

from fundbook.access.listings import local_time
from fundbook.access.roles import Right
from fundbook.clock import in_warsaw

_CAPITALS = re.compile(r"\b(eur|isin|pln|iban|lei|bic|sha256)\b")
_CODE = re.compile(r"`([^`]+)`")
_OPTION = re.compile(r"(?<= )--([a-z][a-z-]+)(?![^<]*</code>)")


def label(name: str) -> str:
    """`to_raise` and `set-rates`, as headings."""
    name = "command" if name == "do" else name
    words = _CAPITALS.sub(lambda found: found[0].upper(), name.replace("_", " ").replace("-", " "))
    return words[:1].upper() + words[1:]


def prose(text: str) -> Markup:
    """Help and messages, with their `names` set as code."""
    return Markup(_CODE.sub(r"<code>\1</code>", str(escape(text))))


def for_a_form(message: str) -> Markup:
    """A message that names an option of the command line, with the name of its box instead."""
    return Markup(_OPTION.sub(lambda found: f"<b>{label(found[1])}</b>", prose(message)))


def amount(value: Decimal | int | None) -> str:
    return "" if value is None else f"{value:,}"


def summary(help: str) -> str:
    """The first paragraph."""
    return " ".join(help.split("\n\n")[0].split())


TEMPLATES = Environment(
    loader=PackageLoader("fundbook.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals["Right"] = Right
TEMPLATES.filters |= {"label": label, "prose": prose, "amount": amount, "summary": summary, "local_time": local_time}
TEMPLATES.filters["for_a_form"] = for_a_form
TEMPLATES.filters["warsaw"] = lambda stamped: local_time(in_warsaw(stamped))


def html(template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    return HTMLResponse(TEMPLATES.get_template(template).render(context), status)
