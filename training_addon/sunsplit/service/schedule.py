"""When a site is next trained, and other questions of time."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ..core.messages import TrainingState, TrainingStatus
from ..core.outlook import STEP_S
from ..errors import SunsplitError

NIGHTLY_AT = time(3)
RETRY_AFTER = timedelta(hours=1)
_SETTLED = (TrainingState.TRAINED, TrainingState.KEPT_PREVIOUS)


def time_zone(name: str) -> ZoneInfo:
    """Return a site's time zone, or raise SunsplitError."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise SunsplitError(f"The time zone {name!r} is unknown.") from None


def next_training(last: TrainingStatus, zone: ZoneInfo) -> datetime:
    """Return the time that follows an outcome. It lies in the past if a night was missed."""
    if last.state not in _SETTLED:
        return last.time + RETRY_AFTER
    today = last.time.astimezone(zone).date()
    nights = (datetime.combine(today + timedelta(days), NIGHTLY_AT, zone) for days in (0, 1))
    return next(night for night in nights if night > last.time).astimezone(UTC)


def step_start(now: datetime) -> datetime:
    """Return the start of the present quarter of an hour."""
    return datetime.fromtimestamp(now.timestamp() // STEP_S * STEP_S, UTC)


def is_recent(moment: datetime | None, now: datetime, span: timedelta) -> bool:
    """Tell whether a moment lies within the last `span`, and not ahead of a clock set back."""
    return moment is not None and moment <= now < moment + span
