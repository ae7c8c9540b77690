"""The stored form of events: canonical JSON, under a short stable name with a version."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import cache
from importlib import import_module
from typing import Any

import msgspec

import domain.events
from domain.events.base import EVENTS, Event, Reversed
from ledger.journal.canonical import canonical, decoder

_TAGGED = msgspec.json.Decoder(list[tuple[str, msgspec.Raw]])


class _StoredReversal(msgspec.Struct):
    day: date
    original: tuple[str, msgspec.Raw]


def _tagged(event: Event) -> tuple[str, object]:
    if isinstance(event, Reversed):
        return event.stored_as, {"day": event.day, "original": _tagged(event.original)}
    return event.stored_as, event


def encode_events(events: Iterable[Event]) -> bytes:
    return canonical([_tagged(event) for event in events])


def event_classes() -> dict[str, type[Event]]:
    for module in domain.events.MODULES:
        import_module(f"domain.events.{module}")
    return EVENTS


@cache
def _decoder(name: str) -> Callable[[msgspec.Raw], Any]:
    if name not in EVENTS and name not in event_classes():
        raise msgspec.DecodeError(f"the event {name!r} is unknown to this version of fundbook")
    return decoder(_StoredReversal if name == Reversed.stored_as else EVENTS[name])


def _decoded(name: str, fields: msgspec.Raw) -> Event:
    event: Event | _StoredReversal = _decoder(name)(fields)
    return Reversed(event.day, _decoded(*event.original)) if isinstance(event, _StoredReversal) else event


def decode_events(stored: bytes | msgspec.Raw) -> list[Event]:
    return [_decoded(name, fields) for name, fields in _TAGGED.decode(stored)]
