"""Account numbers, as banks spell them."""

import re
from functools import lru_cache

from stdnum import iban

from domain.aggregates.bank import account_number

# A label or a BIC may come before the number, and a currency after it.
_DRESSED = re.compile(
    r"(?:IBAN|NRB)?:?(?:[A-Z]{6}[A-Z0-9]{2,5}/)?/?(?P<number>(?:[A-Z]{2})?[0-9][A-Z0-9/]*?[0-9])/?(?:PLN|EUR|USD|GBP|CHF)?"
)


@lru_cache(maxsize=4096)
def plain_account(written: str) -> str:
    """A Polish account as its IBAN, also from its sort code and number; a foreign IBAN bare; any other as it is."""
    compact = account_number(written)
    if not (dressed := _DRESSED.fullmatch(re.sub("[-.]", "", compact))):
        return compact
    number = dressed["number"].replace("/", "")
    if re.fullmatch("[0-9]{24}", number):
        return f"PL{iban.calc_check_digits(f'PL00{number}')}{number}"
    return account_number(number) if re.fullmatch("(?:PL)?[0-9]{26}", number) or is_iban(number) else compact


@lru_cache(maxsize=4096)
def is_iban(number: str) -> bool:
    return iban.is_valid(number, check_country=False)
