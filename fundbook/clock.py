"""The only clock. Recording times are UTC; days and cut-offs are Warsaw's (rule 1.4)."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from domain.kernel.errors import BadInput

Clock = Callable[[], datetime]
WARSAW = ZoneInfo("Europe/Warsaw")


def system_clock() -> datetime:
    return datetime.now(UTC)


def stamp(moment: datetime) -> str:
    """A time as it is recorded. Stamps sort as text. A time without a zone is Warsaw's."""
    aware = moment if moment.tzinfo else moment.replace(tzinfo=WARSAW)
    return aware.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def in_warsaw(stamped: str) -> datetime:
    return datetime.fromisoformat(stamped).astimezone(WARSAW)


def known_by(given: date | str) -> str:
    """The stamp that `known_at` stands for. A date alone means its end."""
    try:
        if isinstance(given, str):
            given = date.fromisoformat(given) if len(given) == len("2024-03-05") else datetime.fromisoformat(given)
        return stamp(given if isinstance(given, datetime) else datetime.combine(given, time.max))
    except (ValueError, OverflowError):
        raise BadInput(
            f"known_at {str(given)[:60]!r} must be an entry's number, or a time such as 2024-03-05T09:00.", "known_at"
        ) from None
