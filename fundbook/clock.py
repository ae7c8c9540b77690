"""The only clock. Recording times are UTC; days and cut-offs are Warsaw's (rule 1.4)."""

from collections.abc import Callable
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from domain.kernel.errors import BadInput
from domain.kernel.values import timestamp_text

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


def known_by(given: object) -> str:
    """The stamp that `known_at` stands for. A date alone means its end, and a time that came twice means the first."""
    written = timestamp_text(given) or str(given)
    try:
        if len(written) == len("2024-03-05"):
            return stamp(datetime.combine(date.fromisoformat(written), time.max))
        moment = datetime.fromisoformat(written).replace(fold=getattr(given, "fold", 0))
        stamped = stamp(moment)
        skipped = moment.tzinfo is None and in_warsaw(stamped).replace(tzinfo=None) != moment
    except (ValueError, OverflowError):
        raise BadInput(
            f"known_at {written[:60]!r} must be an entry's number, or a time such as 2024-03-05T09:00.", "known_at"
        ) from None
    if skipped:  # read as winter time, it would show what was recorded up to an hour later
        raise BadInput(
            f"known_at {written[:60]!r} is no time in Warsaw: the clocks went forward over it. "
            "Give a time before or after that hour.",
            "known_at",
        )
    return stamped
