"""Account numbers, as banks spell them. The rules for payment files read them the same way."""

from domain.aggregates.bank import is_iban, plain_account

__all__ = ["is_iban", "plain_account"]
