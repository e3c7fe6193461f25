"""Day-ahead forecasts of net power against same-as-yesterday. Exits 1 if a target is missed."""

import argparse
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from sunsplit.core.readings import DAY_S, Floats
from sunsplit.errors import NotEnoughDataError
from sunsplit.forecasting import QUANTILES, Weather
from sunsplit.forecasting.backtest import METHODS
from sunsplit.forecasting.steps import DAY, on_steps
from sunsplit.forecasting.training import Trial

from .forecast_cases import LiveSite, composed_weather, live_site

TARGET_CASES = ("aargau_a", "biel_street", "trade_street", "epfl_feeder")
MOST_RATIO, COVERAGE = 0.75, (75, 87)
BLEND = "blend"
_FIRST_DAY = 14


def issues(live: LiveSite, trainings: int, hours: list[int]) -> list[list[float]]:
    """Return, for trainings spread evenly over the case, the times of the forecasts they serve.

    A training serves every day up to the next, for at most a week.
    """
    time_s, zone = live.split.time_s, live.site.time_zone
    span = pd.to_datetime([time_s[0] + _FIRST_DAY * DAY_S, time_s[-1] - 2 * DAY_S], unit="s")
    days = pd.date_range(*span.normalize())
    return [
        [
            (day + pd.Timedelta(hours=hour)).tz_localize(zone, True, "shift_forward").timestamp()
            for day in stretch[:7]
            for hour in hours
        ]
        for stretch in (days[rows] for rows in np.array_split(np.arange(len(days)), trainings))
        if len(stretch)
    ]


def measure(live: LiveSite, args: argparse.Namespace) -> pd.DataFrame:
    """Return a row of scores for each forecaster."""
    rows = live.site.readings
    weather = composed_weather(live.site, args.weather) if args.weather else Weather()
    steps: dict[str, list[Floats]] = defaultdict(list)
    held: dict[str, list[bool]] = defaultdict(list)
    for times_s in issues(live, args.trainings, args.hours):
        learned = weather.time_s < (-np.inf if args.new_site else times_s[0])
        past = Weather(*(values[learned] for values in vars(weather).values()))
        try:
            model = live.model_at(times_s[0])
            trial = Trial.run(live.before(times_s[0]), model, live.site.time_zone, past)
        except NotEnoughDataError as error:
            print(f"left out a training: {error}", file=sys.stderr)
            continue
        forecasters = {BLEND: trial.forecaster()}
        if args.each:
            forecasters |= {name: trial.forecaster(name) for name in METHODS}
        for now_s in times_s:
            recent = live.before(now_s)
            recent = recent[recent.time_s > times_s[0] - 2 * DAY_S]
            near = rows[np.abs(rows.time_s - now_s) < 2 * DAY_S]
            meter = (near.time_s, near.duration_s, near.balance_w())
            measured_w = on_steps(*meter, now_s - DAY_S, 2 * DAY).reshape(2, DAY)
            for name, forecaster in forecasters.items():
                made = forecaster.predict(recent, now_s, DAY, weather)
                if np.isfinite(true_w := measured_w[1].mean()):
                    low_w, high_w = np.quantile(made.net_scenarios_w.mean(axis=1), (0.1, 0.9))
                    held[name].append(low_w <= true_w <= high_w)
                steps[name].append(np.vstack([measured_w, made.net_w, made.net_quantiles_w]))
    scores = pd.DataFrame({name: _score(np.hstack(each)) for name, each in steps.items()}).T
    return scores.assign(energy_covered=[100 * np.mean(held[name]) for name in steps])


def _score(steps: Floats) -> dict[str, float]:
    yesterday_w, true_w, net_w, *quantiles_w = steps[:, np.isfinite(steps[:2]).all(axis=0)]
    rmse_w, naive_w = (np.sqrt(np.mean((each - true_w) ** 2)) for each in (net_w, yesterday_w))
    miss_w, levels = true_w - np.array(quantiles_w), np.array(QUANTILES)[:, None]
    return {
        "days": round(len(true_w) / DAY),
        "rmse_w": round(rmse_w),
        "ratio": rmse_w / naive_w,
        "covered": 100 * np.mean((miss_w[0] >= 0) & (miss_w[-1] <= 0)),
        "pinball_w": np.maximum(levels * miss_w, (levels - 1) * miss_w).mean(),
    }


def main() -> int:
    """Print each case's scores, and whether the four target cases meet the targets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=TARGET_CASES, help="also home1 to home17")
    parser.add_argument("--trainings", type=int, default=20, help="for each case")
    parser.add_argument("--hours", type=int, nargs="+", default=[0], help="local times of issue")
    parser.add_argument("--each", action="store_true", help="score each forecaster alone too")
    parser.add_argument("--weather", choices=("irradiance", "cloud"), help="a composed forecast")
    parser.add_argument("--new-site", action="store_true", help="learn from no past weather")
    parser.add_argument("--cache", type=Path, help="a folder of your own for the live splits")
    args = parser.parse_args()
    blends = {}
    for name in args.cases:
        scores = measure(live_site(name, args.cache), args)
        print(scores.rename_axis(columns=name).round(3).to_string(), flush=True)
        blends[name] = scores.loc[BLEND]
    ratio, covered = (pd.DataFrame(blends).loc[row] for row in ("ratio", "covered"))
    print(f"mean ratio {ratio.mean():.3f}")
    if set(args.cases) != set(TARGET_CASES) or args.weather:
        return 0
    met = ratio.mean() <= MOST_RATIO and ratio.max() < 1 and covered.between(*COVERAGE).all()
    print(
        f"target: at most {MOST_RATIO}, each below 1, {COVERAGE} % covered:",
        "met" if met else "missed",
    )
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
