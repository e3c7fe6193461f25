"""The parent's band on the 17 homes, and what a forecast of their sum would add to it."""

import argparse
import sys
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from sunsplit.community.outlook import NetForecast, add_up
from sunsplit.core.messages import SiteSetup
from sunsplit.core.readings import DAY_S
from sunsplit.forecasting import STEP_S, Split, train_forecaster
from sunsplit.service.community.track_record import TrackRecord
from sunsplit.service.forecasts import _bare_roof

from .community_forecast import _COVERAGE, hourly
from .community_forecast_cases import (
    _PLACE,
    _ZONE,
    STEPS,
    TRAININGS,
    TREE,
    forecasts_for,
    meters_w,
    midnights_s,
)


def forecasts_of_the_sum(training: str) -> list[NetForecast]:
    """Forecast the homes' sum at each midnight, like a site without PV."""
    starts_s, net_w = midnights_s(training), meters_w()[TREE.name]
    time_s = net_w.index.to_numpy()
    split = Split(time_s, np.full(len(time_s), 3600.0), np.zeros(len(time_s)), net_w.to_numpy())
    roof = _bare_roof(SiteSetup("Sum", _PLACE, _ZONE, {}), datetime.now(UTC))
    forecaster = train_forecaster(split[time_s < starts_s[0]], roof, _ZONE)
    made = (forecaster.predict(split[time_s < each], each, STEPS) for each in starts_s)
    return [hourly(NetForecast.of(each)) for each in made]


def main() -> int:
    """Print the scores, and fail unless the parent's band meets its target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="as for benchmarks.community_forecast")
    folder = parser.parse_args().cache
    record, inside, squares = TrackRecord(None), [], defaultdict(list)
    past_w = {name: np.empty(0) for name in (TREE.name, *TREE.all_members)}
    for training in TRAININGS:
        made = {name: forecasts_for(name, training, folder) for name in TREE.all_members}
        for day, own in enumerate(forecasts_of_the_sum(training)):
            homes = {name: hourly(NetForecast.of(each[day])) for name, each in made.items()}
            base, start_s = homes | {TREE.name: own}, own.start_s
            meters = meters_w().loc[start_s : start_s + DAY_S - 1]
            truth_w = {name: meters[name].to_numpy().repeat(4) for name in base}
            total, total_w = add_up(TREE, homes, start_s, STEPS)[TREE.name], truth_w[TREE.name]
            for method, each in {
                "bottom-up": total,
                "least squares": add_up(TREE, base, start_s, STEPS)[TREE.name],
                "minT": add_up(TREE, base, start_s, STEPS, past_w)[TREE.name],
            }.items():
                squares[method].append(np.mean((each.net_w - total_w) ** 2))
            low_w, _, high_w = total.widened(record.factor).quantiles_w
            inside.append(100 * np.mean((low_w <= total_w) & (total_w <= high_w)))
            starts = [datetime.fromtimestamp(start_s + n * STEP_S, UTC) for n in range(STEPS)]
            record.expect(total, homes, _ZONE)
            record.score({name: dict(zip(starts, truth_w[name], strict=True)) for name in homes})
            for name, each in base.items():
                past_w[name] = np.append(past_w[name], (truth_w[name] - each.net_w)[::4])
    for method, daily in squares.items():
        better = np.less(daily, squares["bottom-up"]).sum()
        print(f"{method}: RMSE {np.mean(daily) ** 0.5:.0f} W, beats bottom-up on {better} days")
    print(f"{np.mean(inside):.1f} % in the band, last factor {record.factor:.2f}")
    return int(not _COVERAGE[0] <= np.mean(inside) <= _COVERAGE[1])


if __name__ == "__main__":
    sys.exit(main())
