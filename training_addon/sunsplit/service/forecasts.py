"""A site's forecaster, fed from the archive. Importing this loads scikit-learn."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from ..checks import since_last_fault
from ..community.common_weather import weather_draws
from ..core.conditions import WEATHER_RANGES, WeatherRow
from ..core.estimator import Estimator
from ..core.messages import SiteSetup
from ..core.model import Model
from ..core.outlook import STEP_S, Band, ForecastSteps, SiteForecast
from ..core.planes import Plane
from ..core.readings import DAY_S, Floats, Readings
from ..forecasting import HISTORY_DAYS, RECENT_DAYS, Split, Weather, train_forecaster
from ..forecasting.steps import on_steps
from .coarse import coarse_before
from .history import History
from .plans import rounded

_LATE_S = 2 * 3600
_MEASURED_STEPS = 8
_weather_draws = lru_cache(maxsize=4)(weather_draws)


class LiveForecaster:
    """Learns when it is made. After that, only rows that are new are estimated.

    A site without PV has no model.
    """

    def __init__(
        self,
        setup: SiteSetup,
        model: Model | None,
        history: History,
        past_weather: Sequence[WeatherRow],
        now: datetime,
    ) -> None:
        self._setup, self._history = setup, history
        self._estimator, self._until_s = Estimator(model) if model else None, 0.0
        readings = since_last_fault(history.readings(setup, now, HISTORY_DAYS), setup.place)
        readings = coarse_before(readings, now.timestamp() - RECENT_DAYS * DAY_S)
        split = self._split_new(readings, now)
        model = model or _bare_roof(setup, now)
        self._forecaster = train_forecaster(split, model, setup.time_zone, _arrays(past_weather))
        self._recent = _recent(split, now)

    def forecast(
        self, weather: Sequence[WeatherRow], notes: Sequence[str], now: datetime
    ) -> tuple[SiteForecast, Floats]:
        """Return the message, and net power as scenarios by steps."""
        new = self._split_new(self._history.readings(self._setup, now, RECENT_DAYS), now)
        joined = {name: np.append(old, vars(new)[name]) for name, old in vars(self._recent).items()}
        self._recent = _recent(Split(**joined), now)
        count = step_count(now, ZoneInfo(self._setup.time_zone))
        # The same at every site, so that a community can add up its members' scenarios.
        draws = _weather_draws(now.timestamp() // STEP_S * STEP_S, count)
        made = self._forecaster.predict(
            self._recent, now.timestamp(), count, _arrays(weather), pv_draws=draws
        )
        steps = ForecastSteps(
            datetime.fromtimestamp(made.time_s[0], UTC),
            _band(made.pv_w, made.pv_quantiles_w),
            _band(made.demand_w, made.demand_quantiles_w),
            _band(made.net_w, made.net_quantiles_w),
        )
        if (late_s := now.timestamp() - self._until_s) >= _LATE_S:
            notes = [*notes, f"The meter's last reading is {late_s / 3600:.0f} hours old."]
        reason = made.reason if self._estimator else f"No PV; {made.reason.partition('; ')[2]}"
        return SiteForecast(now, " ".join([reason, *notes]), steps), made.net_scenarios_w

    def measured_w(self, now: datetime) -> dict[datetime, float]:
        """Return net power without the battery in the last steps, of those recorded to the end."""
        first_s, rows = (now.timestamp() // STEP_S - _MEASURED_STEPS) * STEP_S, self._recent
        net_w = rows.demand_w - rows.pv_w
        means_w = on_steps(rows.time_s, rows.duration_s, net_w, first_s, _MEASURED_STEPS)
        return {
            datetime.fromtimestamp(start_s, UTC): mean_w
            for number, mean_w in enumerate(means_w.tolist())
            if (start_s := first_s + number * STEP_S) + STEP_S <= self._until_s
            and math.isfinite(mean_w)
        }

    def _split_new(self, readings: Readings, now: datetime) -> Split:
        """Leave what follows the meter's last value for later: it may yet be recorded."""
        end_s = readings.time_s + readings.duration_s
        known = np.isfinite(readings.balance_w()) & (end_s <= now.timestamp())
        until_s = float(end_s[known].max(initial=self._until_s))
        new = readings[(readings.time_s >= self._until_s) & (end_s <= until_s)]
        self._until_s = until_s
        if not len(new):
            return Split(*np.empty((4, 0)))
        if self._estimator is None:
            return Split(new.time_s, new.duration_s, np.zeros(len(new)), new.balance_w())
        return Split.of(new, self._estimator.update(new))


def step_count(now: datetime, zone: ZoneInfo) -> int:
    """Count the steps from the present one to the end of tomorrow, and over 24 hours at least."""
    midnight = datetime.combine(now.astimezone(zone).date() + timedelta(2), time(), zone)
    end_s = max(midnight.timestamp(), now.timestamp() + DAY_S)
    return math.ceil(end_s / STEP_S) - math.floor(now.timestamp() / STEP_S)


def _bare_roof(setup: SiteSetup, now: datetime) -> Model:
    return Model(setup.place, (Plane(0, 180),), (0.0,), 15.0, setup.method, "No PV.", now, 0)


def _recent(split: Split, now: datetime) -> Split:
    return split[split.time_s >= now.timestamp() - RECENT_DAYS * DAY_S]


def _arrays(rows: Sequence[WeatherRow]) -> Weather:
    columns = {
        name: np.array([getattr(row, name) for row in rows], dtype=float) for name in WEATHER_RANGES
    }
    return Weather(np.array([row.time.timestamp() for row in rows]), **columns)


def _band(expected_w: Floats, quantiles_w: Floats) -> Band:
    return Band(rounded(expected_w), rounded(quantiles_w[0]), rounded(quantiles_w[-1]))
