"""The step between a form and the book. It carries the very commands that it shows, each with its ref.

So what is recorded is what was seen, and a second click records nothing more.
"""

import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from domain.commands import parse
from domain.commands.base import Command
from fundbook.access import four_eyes
from fundbook.access.approvals import with_ref
from fundbook.access.errors import Forbidden
from fundbook.access.secrets import same, signature
from fundbook.recording import Placed
from fundbook.web.pages.page import Page
from fundbook.web.preview import Preview, preview
from ledger.journal.canonical import canonical


class Review(NamedTuple):
    commands: list[Command]
    preview: Preview
    needs_approval: bool
    sealed: str

    @property
    def is_new(self) -> bool:
        return not all(receipt.repeated for receipt in self.preview.receipts)


def review(page: Page, placed: Sequence[Placed]) -> Review:
    placed = [Placed(with_ref(command.as_stored()), where) for command, where in placed]
    with page.site.books.lent() as book:
        effect = preview(book, placed)
    commands = [line.command for line in placed]
    packed = urlsafe_b64encode(zlib.compress(canonical([command.as_json() for command in commands]))).decode()
    sealed = f"{packed}.{signature(page.session.key, packed)}"
    return Review(commands, effect, four_eyes.is_needed(page.site.control, commands), sealed)


def unsealed(page: Page, sealed: str) -> list[Placed]:
    packed, _, signed = sealed.rpartition(".")
    if not same(signed, signature(page.session.key, packed)):
        raise Forbidden("This review is out of date, or was changed. Fill the form in again.")
    return [Placed(parse(stored)) for stored in msgspec.json.decode(zlib.decompress(urlsafe_b64decode(packed)))]
