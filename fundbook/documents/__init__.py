"""What a member is sent: its notice, its statement and its balance confirmation, each as one HTML file."""

from collections import Counter
from hashlib import sha256
from typing import NamedTuple

from domain.aggregates.member import Member
from domain.kernel.errors import BadInput
from domain.kernel.fields import Field
from domain.kernel.values import Kind
from fundbook.asking import Askable, Day, KnownAt, Location
from fundbook.documents.contents import CONTENTS
from fundbook.documents.language import LANGUAGES, Language
from fundbook.documents.page import page
from fundbook.seals import private_key
from projections.reports.base import SINCE, Query

KIND = Field("kind", Kind.CHOICE, "The document.", choices=tuple(CONTENTS))
LANGUAGE = Field("language", Kind.CHOICE, "The language.", "en", choices=tuple(LANGUAGES))
FROM = SINCE._replace(help="A statement's first day; by default, that of the month.")


class Document(NamedTuple):
    member: str
    name: str  # of its file
    html: str

    def signature(self, key: Location | None = None) -> bytes | None:
        """Of its UTF-8, by the key in that file or in $FUNDBOOK_KEY; none without a key."""
        signer = private_key(key)
        return signer.sign(self.html.encode()) if signer else None


def documents(
    book: Askable,
    kind: str,
    *,
    member: str | None = None,
    language: str | None = None,
    as_of: Day = None,
    known_at: KnownAt = None,
    from_: Day = None,
) -> list[Document]:
    """One for each member that has anything to be told, all from one state of the book."""
    kind, spoken = KIND.read(kind), LANGUAGES[LANGUAGE.read(language)]
    if from_ and kind != "statement":
        raise BadInput(f"from belongs to a statement, and not to a {kind}.", "from")
    options = {"from": FROM.read(from_)}
    return book.ask(
        lambda query: _written(query, kind, spoken), as_of=as_of, known_at=known_at, member=member, options=options
    )


def _written(query: Query, kind: str, language: Language) -> list[Document]:
    contents = CONTENTS[kind](query, language)
    alike = Counter(member.casefold() for member in contents)
    written = []
    for member, content in sorted(contents.items()):
        # A code has no character that a path minds, but some disks take ALFA and Alfa for one name.
        code = f"{member}-{sha256(member.encode()).hexdigest()[:6]}" if alike[member.casefold()] > 1 else member
        name = f"{kind}-{content.dates}-{code}-{language.code}-e{query.view.head}.html"
        addressee = " · ".join(filter(None, (member, Member(query.state, member).profile.name)))
        written.append(Document(member, name, page(language, kind, addressee, content, query.view)))
    return written
