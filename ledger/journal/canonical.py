"""The one JSON form of everything that is stored or cached."""

from collections.abc import Callable
from datetime import date
from typing import Any

import msgspec


def _plain(value: object) -> object:
    """An `Asset` or a `Deadline` is stored as its text. A subclass of `date` is what a frozen clock gives."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} cannot be stored")


def _typed(kind: type, value: object) -> object:
    if not (issubclass(kind, str) and isinstance(value, str)):
        raise TypeError(f"Expected `str`, got `{type(value).__name__}`")
    return kind(value)


canonical = msgspec.json.Encoder(order="sorted", enc_hook=_plain).encode


_DECODERS: dict[Any, Callable[[bytes | str | msgspec.Raw], Any]] = {}


def decoder(shape: Any) -> Callable[[bytes | str | msgspec.Raw], Any]:
    if shape not in _DECODERS:
        _DECODERS[shape] = msgspec.json.Decoder(shape, dec_hook=_typed).decode
    return _DECODERS[shape]
