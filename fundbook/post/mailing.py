"""One message: made, sent, and then recorded. A kill between the last two sends it again, under the same id."""

from collections.abc import Mapping, Sequence
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from hashlib import sha256
from typing import NamedTuple

from domain.aggregates.post import MailServer, Move
from domain.commands.post import MoveRow, RecordDelivery
from domain.kernel.money import decimal
from fundbook.asking import Recordable
from fundbook.post.smtp import Connection
from fundbook.recording import Terms
from ledger.journal.entry import Channel

_MEDIA = {"html": ("text", "html"), "pdf": ("application", "pdf"), "xml": ("application", "xml")}
_POLICY = SMTP.clone(cte_type="7bit")


class Enclosure(NamedTuple):
    """What one entry records as gone."""

    kind: str
    entry: int | None
    files: Mapping[str, bytes]


class Mail(NamedTuple):
    member: str | None
    id: str
    to: Sequence[str]
    subject: str  # never a user's free text, which a reader might take for encoded words
    body: str
    enclosures: Sequence[Enclosure]
    told: tuple[Move, ...] | None = None


class NotRecorded(Exception):
    """It has gone, and the book does not know."""


def message_id(book: Recordable, *about: object) -> str:
    """It rests on nothing that can change, not even the sender."""
    digest = sha256(repr((book.journal.genesis.book, *about)).encode()).hexdigest()
    return f"<{digest[:32]}@fundbook.invalid>"


def deliver(book: Recordable, connection: Connection, mail: Mail) -> dict[str, str]:
    """Gives the addresses that were refused, each with the reason."""
    terms = Terms(book.clock, False, None, True, Channel.SCHEDULED)
    # What a book cannot record would be sent again on every run.
    book.write(deliveries(mail, {}), terms._replace(dry_run=True))
    refused = connection.send(_message(book, connection.server, mail), mail.to)
    try:
        book.write(deliveries(mail, refused), terms)
    except Exception as fault:
        raise NotRecorded(str(fault).rstrip(".")) from fault
    return refused


def deliveries(mail: Mail, refused: Mapping[str, str]) -> list[RecordDelivery]:
    told = tuple(MoveRow(date=day, currency=unit, amount=decimal(amount)) for day, unit, amount in mail.told or ())
    return [
        RecordDelivery(
            kind=kind,
            entry=entry,
            member=mail.member,
            to=tuple(email for email in mail.to if email not in refused),
            refused=tuple(refused),
            message_id=mail.id,
            attached=tuple(f"{sha256(content).hexdigest()} {name}" for name, content in files.items()),
            told=None if place or mail.told is None else told,
        )
        for place, (kind, entry, files) in enumerate(mail.enclosures)
    ]


def _message(book: Recordable, server: MailServer, mail: Mail) -> EmailMessage:
    message = EmailMessage(_POLICY)
    message["From"], message["To"], message["Subject"] = server.sender, ", ".join(mail.to), mail.subject
    message["Date"], message["Message-ID"] = format_datetime(book.clock()), mail.id
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(mail.body)
    files = (file for enclosure in mail.enclosures for file in enclosure.files.items())
    for name, content in files:  # as bytes, so that no line ending changes under a signature
        main, sub = _MEDIA.get(name.rpartition(".")[2], ("application", "octet-stream"))
        charset = {"charset": "utf-8"} if main == "text" else {}
        message.add_attachment(content, maintype=main, subtype=sub, filename=name, params=charset)
    return message
