"""What SEPA asks of a transfer in EUR (rule 4.12): its area, its characters and its ids."""

import re
from unicodedata import combining, normalize

from domain.aggregates.bank import is_iban, plain_account
from domain.kernel.money import Money

LARGEST: Money = 999_999_999_99
SIGNS = "Latin letters, digits, spaces and / - ? : ( ) . , ' +"

# By the IBAN's first letters, so overseas territories and Crown Dependencies count with their states.
_AREA = re.compile(
    "AT|BE|BG|CY|CZ|DE|DK|EE|ES|FI|FR|GR|HR|HU|IE|IT|LT|LU|LV|MT|NL|PL|PT|RO|SE|SI|SK"
    "|IS|LI|NO|AD|AL|CH|GB|GI|MC|MD|ME|MK|RS|SM|VA"
)
_FOREIGN = re.compile(r"[^A-Za-z0-9/?:().,'+ -]")
# Small letters that are more than a Latin letter with an accent, each with its spelling.
_LETTERS = (
    "ł=l đ=d ð=d ħ=h \u0131=i ø=o ß=ss æ=ae œ=oe þ=th "
    "α=a β=v γ=g δ=d ε=e ζ=z η=i θ=th ι=i κ=k λ=l μ=m ν=n ξ=x ο=o π=p ρ=r σ=s ς=s τ=t υ=y φ=f χ=ch ψ=ps ω=o "
    "а=a б=b в=v г=g д=d е=e ж=zh з=z и=i і=i к=k л=l м=m н=n о=o п=p р=r с=s т=t у=u ф=f х=h ц=ts ч=ch "
    "ш=sh щ=sht ъ=a ы=y ь=y э=e є=ye ю=yu я=ya"
)
_SPELT = {
    **{pair[0]: pair[2:] for pair in _LETTERS.split()},
    **dict.fromkeys('"`„“”«»\u2018\u2019\u201a', "'"),
    **dict.fromkeys("_\u2010\u2013\u2014\u2212", "-"),
    **dict.fromkeys("[{<", "("),
    **dict.fromkeys("]}>", ")"),
    "&": "+",
    ";": ",",
    "\\": "/",
    "|": "/",
    "€": "EUR",
}


def in_sepa_signs(text: str) -> str:
    """A name or a title, as near as SEPA's characters allow. Never for an id, which must arrive as it is."""
    bare = "".join(sign for sign in normalize("NFKD", text) if not combining(sign))
    return _FOREIGN.sub(lambda found: _spelt(found[0]), " ".join(bare.split()))


def _spelt(sign: str) -> str:
    return _SPELT.get(sign) or _SPELT.get(sign.lower(), ".").upper()


def is_sepa_id(text: str) -> bool:
    """A slash may not stand at either end, or twice in a row."""
    return not (_FOREIGN.search(text) or "//" in f"/{text}/")


def is_in_sepa(account: str) -> bool:
    return is_iban(plain := plain_account(account)) and bool(_AREA.match(plain))


def is_creditor_id(text: str) -> bool:
    """A country, check digits, a business code that they leave out, and the national id."""
    if not re.fullmatch("[A-Z]{2}[0-9]{2}[A-Z0-9]{4,31}", text):
        return False
    return int("".join(str(int(sign, 36)) for sign in text[7:] + text[:4])) % 97 == 1
