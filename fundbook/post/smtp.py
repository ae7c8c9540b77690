"""One connection to the mail server. Nothing is said before TLS is up and the certificate is verified."""

import os
import smtplib
import socket
import ssl
from collections.abc import Sequence
from contextlib import suppress
from email.message import EmailMessage

from domain.aggregates.post import MailServer, Security

TIMEOUT = 30  # seconds


class NotSent(Exception):
    """Why one message did not go, in words."""


class Unreachable(NotSent):
    """No other message would go either."""


class Connection:
    """It is opened by the first message, and again after a failure."""

    def __init__(self, server: MailServer) -> None:
        self.server = server
        self._client: smtplib.SMTP | None = None

    def send(self, message: EmailMessage, to: Sequence[str]) -> dict[str, str]:
        """Gives the addresses that were refused while others were taken, each with the reason."""
        client = self._client = self._client or self._opened()
        try:
            refused = client.sendmail(self.server.sender, list(to), message.as_bytes())
        except OSError as fault:
            self._client = None
            client.close()
            raise NotSent(_in_words(fault)) from None
        return {email: _reply(*reply) for email, reply in refused.items()}

    def close(self) -> None:
        if client := self._client:
            self._client = None
            with suppress(OSError):
                client.quit()
            client.close()

    def _opened(self) -> smtplib.SMTP:
        host, port, security, sender, _, user = self.server
        client: smtplib.SMTP | None = None
        context, password = _context(), os.environ.get("FUNDBOOK_MAIL_PASSWORD", "")
        if user and not (password and f"{user}{password}".isascii()):
            raise Unreachable(f"{user} needs its password in FUNDBOOK_MAIL_PASSWORD, and both must be ASCII")
        own_name = sender.rpartition("@")[2]
        try:
            if security == Security.TLS:
                client = smtplib.SMTP_SSL(host, port, own_name, timeout=TIMEOUT, context=context)
            else:
                client = smtplib.SMTP(host, port, own_name, timeout=TIMEOUT)
                client.starttls(context=context)  # raises if the server does not offer it
            if client.sock:  # or the end of each message waits for an acknowledgement
                client.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if user:
                client.login(user, password)
        except OSError as fault:
            if client:
                client.close()
            raise Unreachable(f"the mail server {host}:{port} cannot be used ({_in_words(fault)})") from None
        return client


def _context() -> ssl.SSLContext:
    authorities = os.environ.get("FUNDBOOK_MAIL_CA_FILE") or None
    try:
        return ssl.create_default_context(cafile=authorities)
    except OSError as fault:
        raise Unreachable(f"FUNDBOOK_MAIL_CA_FILE, {authorities}, cannot be read ({_in_words(fault)})") from None


def _in_words(fault: OSError) -> str:
    if isinstance(fault, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {fault.verify_message.rstrip('.')}"
    if isinstance(fault, smtplib.SMTPRecipientsRefused):
        return "; ".join(f"{email} was refused with {_reply(*reply)}" for email, reply in fault.recipients.items())
    if isinstance(fault, smtplib.SMTPResponseException):
        return f"the server said {_reply(fault.smtp_code, fault.smtp_error)}"
    return (fault.strerror or str(fault) or type(fault).__name__).rstrip(".")


def _reply(code: int, text: bytes | str) -> str:
    said = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} {''.join(sign if sign.isprintable() else ' ' for sign in said[:200])}".rstrip(". ")
