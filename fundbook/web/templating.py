"""The templates, and the few helpers that they use. All text is escaped unless it is `Markup`."""

import re
from decimal import Decimal
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.requests import Request
from starlette.responses import HTMLResponse

from fundbook.access.listings import local_time
from fundbook.access.roles import Right
from fundbook.clock import in_warsaw
from fundbook.output.text import cell_text
from fundbook.web.cookies import cookie
from fundbook.web.site import site_of
from fundbook.web.speech import SPEECHES, Speech, Spoken, translating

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


def sentence(words: str, longest: int) -> str:
    """With a full stop, or cut between two words."""
    return words.rstrip(".") + "." if len(words) <= longest else words[:longest].rsplit(" ", 1)[0] + " …"


def _environment(speech: Speech) -> Environment:
    """Templates are written in English. Each language compiles them apart, with its own phrases and filters."""
    templates = Environment(
        loader=PackageLoader("fundbook.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        extensions=[translating(speech)] if speech.phrases else [],
    )
    templates.globals.update(Right=Right, language=speech.language.code)
    templates.filters |= {
        "label": lambda name, of="": speech.name(f"{of}/{name}") or speech.name(name) or label(name),
        "prose": lambda text: prose(speech.say(text)),
        "for_a_form": lambda text: for_a_form(speech.phrases.get(summary(text), text)),
        "summary": summary,
        "sentence": sentence,
        "amount": lambda value: speech.figures(amount(value)),
        "cell": lambda column, row: speech.cell(column, cell_text(column, row)),
        "said": speech.say,
        "day": lambda day: speech.days(str(day)),
        "local_time": lambda moment: moment and speech.days(local_time(moment) or ""),
        "warsaw": lambda stamped: speech.days(local_time(in_warsaw(stamped)) or ""),
    }
    return templates


_BY_LANGUAGE = {code: _environment(speech) for code, speech in SPEECHES.items()}
TEMPLATES = _BY_LANGUAGE["en"]


def language_of(page: Any) -> str:
    """A member's own choice, or else the language of its documents. The house's pages are in English."""
    if page is None or not page.user.member:
        return "en"
    chosen = cookie(page.request, "language")
    return str(chosen if chosen in SPEECHES else page.view.contact_language())


def html(template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    if (language := language_of(context.get("page"))) != "en":
        context["tables"] = {name: Spoken(grid, SPEECHES[language]) for name, grid in context["tables"].items()}
    return HTMLResponse(_BY_LANGUAGE[language].get_template(template).render(context), status)


def door(request: Request, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    """A page for somebody who is not known yet: in the language last chosen here, or else in the browser's."""
    wanted = cookie(request, "language") or request.headers.get("accept-language", "")[:2].lower()
    page = _BY_LANGUAGE.get(wanted, TEMPLATES).get_template(template)
    return HTMLResponse(page.render(context, drill=site_of(request).is_drill), status)
