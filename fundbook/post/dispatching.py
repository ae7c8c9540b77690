"""A day's documents: all are written, and then those that have not gone are mailed."""

from collections.abc import Iterator
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import NamedTuple

from domain.aggregates.capital import Capital
from domain.aggregates.post import MailServer, Post
from domain.kernel.errors import FundbookError
from domain.rules.letters import Letter, has_gone, letters, still_to_get, to_mail
from fundbook.asking import Recordable
from fundbook.documents.allocation import PUBLIC
from fundbook.documents.language import LANGUAGES
from fundbook.post.mailing import Mail, NotRecorded, deliver, message_id
from fundbook.post.outbox import Outbox
from fundbook.post.smtp import Connection, NotSent, Unreachable
from projections.reports.base import Query


class Dispatched(NamedTuple):
    done: list[str]
    problems: list[str]


class _Item(NamedTuple):
    letter: Letter
    language: str
    paths: list[Path]
    to: list[str]  # who is still to get it

    def __str__(self) -> str:
        day, entry, kind, member = self.letter
        return str(self.letter) if member else f"{kind} of {day} (entry {entry}) in {self.language}"


class _Plan(NamedTuple):
    server: MailServer | None
    items: list[_Item]
    unaddressed: list[str]  # members


def dispatch(book: Recordable, outbox: Path, day: date) -> Dispatched:
    """Write what the entries of that day call for, and mail what has not gone. A second call repeats nothing."""
    try:
        box = Outbox(book, outbox)
    except FundbookError as fault:
        return Dispatched([], [f"No document is written or mailed, since none can be signed: {fault.message}"])
    plan, result = book.ask(lambda query: _planned(query, box, day)), Dispatched([], [])
    ready = [item for item in plan.items if _written(box, item, result)]
    for letter in {item.letter for item in ready} - {item.letter for item in plan.items if item not in ready}:
        box.mark_done(letter)
    result.problems.extend(
        f"{member} has no address, so its documents have not gone. Give one with `set-contacts`."
        for member in plan.unaddressed
    )
    if plan.server:
        with closing(Connection(plan.server)) as connection:
            _mail(book, box, connection, [item for item in ready if item.to], result)
    return result


def _planned(query: Query, box: Outbox, day: date) -> _Plan:
    """The server and the contacts are today's, whichever day's documents they are."""
    now, then = query.state, query.state.at(day)
    server, items, unaddressed = Post(now).server, [], set()
    mailed = to_mail(then) if server else {}
    for letter in sorted({*letters(then, day), *mailed}):
        to = still_to_get(now, letter) if letter in mailed else []
        if letter in mailed and not to and not has_gone(now, letter):
            unaddressed.add(letter.member)
        if to or (letter.day == day and not box.is_done(letter)):
            paths, language = box.paths(query, letter), Post(now).contacts(letter.member).language
            if not to:  # a change of language is no reason to write it again
                language = next((code for code in (language, *paths) if not box.missing(paths[code])), language)
            items.append(_Item(letter, language, paths[language], to))
    return _Plan(server, [*items, *_to_publish(query, box, day)], sorted(unaddressed))


def _to_publish(query: Query, box: Outbox, day: date) -> Iterator[_Item]:
    """After each update, and each change of the dedicated resources (DR II.4)."""
    if (last := Capital(query.state.at(day)).last_allocation) and last.day == day:
        letter = Letter(day, last.entry, "allocation", PUBLIC)
        if not box.is_done(letter):
            yield from (_Item(letter, language, paths, []) for language, paths in box.paths(query, letter).items())


def _written(box: Outbox, item: _Item, result: Dispatched) -> bool:
    try:
        if missing := box.missing(item.paths):
            box.write(item.letter, item.language, missing)
            result.done.append(f"Wrote the {item}.")
    except Exception as fault:  # whatever it is, it must not keep the other members from theirs
        result.problems.append(f"The {item} could not be written: {_why(fault)}.")
        return False
    return True


def _mail(book: Recordable, box: Outbox, connection: Connection, items: list[_Item], result: Dispatched) -> None:
    for item in items:
        try:
            refused = deliver(book, connection, _mail_of(book, box, item))
        except NotRecorded as fault:
            result.problems.append(f"The {item} has gone, but is not recorded, so it will go again: {fault}.")
            return
        except (Unreachable, FundbookError) as fault:
            result.problems.append(f"Mail is waiting, and will be tried again: {_why(fault)}.")
            return
        except Exception as fault:  # as in writing
            result.problems.append(f"The {item} was not mailed, and will be tried again: {_why(fault)}.")
        else:
            result.done.append(f"Mailed the {item} to {', '.join(email for email in item.to if email not in refused)}.")
            result.problems.extend(
                f"The {item} was not mailed to {email}, and will be tried again: the server said {reply}."
                for email, reply in refused.items()
            )


def _mail_of(book: Recordable, box: Outbox, item: _Item) -> Mail:
    (day, entry, kind, member), language = item.letter, LANGUAGES[item.language]
    subject = f"{language.say(kind)}: {member}, {language.day(day)} ({language.say('entry').lower()} {entry})"
    id, body = message_id(book, kind, entry, member), f"{subject}\n\n{language.say('mail')}\n"
    return Mail(kind, entry, member, id, item.to, subject, body, box.read(item.paths))


def _why(fault: Exception) -> str:
    if isinstance(fault, OSError) and fault.filename:
        return f"{fault.strerror}: {fault.filename2 or fault.filename}"
    return str(fault).rstrip(".") if isinstance(fault, NotSent | FundbookError | OSError) else repr(fault)
