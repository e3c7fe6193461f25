"""What the running parent publishes for the 17 homes, against their plain sum."""

import argparse
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from sunsplit.community.outlook import NetForecast
from sunsplit.core.community_forecast import MINT, CommunitySteps
from sunsplit.core.community_setup import CommunitySetup, GroupSetup, MemberSetup
from sunsplit.core.readings import DAY_S, Floats
from sunsplit.forecasting import STEP_S
from sunsplit.service.community.messages import Forecast
from sunsplit.service.community.outlook import summed
from sunsplit.service.community.track_record import TrackRecord

from .community_forecast import _COVERAGE, hourly
from .community_forecast_cases import _ZONE, STEPS, TRAININGS, TREE, meters_w, twice_daily

_SETUP = CommunitySetup(
    "Homes",
    _ZONE,
    tuple(MemberSetup(home, home, group.name) for group in TREE.groups for home in group.members),
    tuple(GroupSetup(group.name) for group in TREE.groups),
)


def truth_w(node: str, start_s: float, steps: int) -> Floats:
    """Repeat each measured hour over its steps."""
    return meters_w()[node].loc[start_s : start_s + steps * STEP_S - 1].to_numpy().repeat(4)


def offer(home: str, made: NetForecast, past_steps: int) -> Forecast:
    """Offer a forecast, with the readings of the steps before it."""
    first_s = made.start_s - past_steps * STEP_S
    measured_w = {
        datetime.fromtimestamp(first_s + number * STEP_S, UTC): net_w
        for number, net_w in enumerate(truth_w(home, first_s, past_steps))
    }
    start = datetime.fromtimestamp(made.start_s, UTC)
    return Forecast(start, made.net_w, made.scenarios_w, np.empty(0), measured_w)


def published(folder: Path | None) -> Iterator[tuple[str, dict[str, Forecast], CommunitySteps]]:
    """Run one parent through the seasons. It hears the week before each, as if it had run on."""
    record = TrackRecord(None)
    for training in TRAININGS:
        homes = {home: twice_daily(home, training, folder) for home in TREE.all_members}
        for number, made in enumerate(zip(*homes.values(), strict=True)):
            past_steps = STEPS // 2 if number else 7 * STEPS
            offers = {
                home: offer(home, hourly(NetForecast.of(each)), past_steps)
                for home, each in zip(homes, made, strict=True)
            }
            start = datetime.fromtimestamp(made[0].time_s[0], UTC)
            yield training, offers, summed(_SETUP, offers, start, record)


def scores(offers: dict[str, Forecast], steps: CommunitySteps) -> Iterator[dict[str, object]]:
    """Yield a row for the community and for each group."""
    for group in TREE.all_groups:
        band = steps.groups.get(group.name, steps.net)
        real_w = truth_w(group.name, steps.start.timestamp(), STEPS)
        plain = (sum(offers[home].net_w for home in group.all_members) - real_w) ** 2
        squares = (band.expected_w - real_w) ** 2
        yield {
            "level": "community" if group is TREE else "groups",
            "made at": "noon" if steps.start.timestamp() % DAY_S > DAY_S / 2 else "midnight",
            "bottom-up": plain.mean(),
            "published": squares.mean(),
            "first hour, bottom-up": plain[:4].mean(),
            "first hour, published": squares[:4].mean(),
            "in the band, %": 100 * np.mean((band.p10_w <= real_w) & (real_w <= band.p90_w)),
            "by minT, %": 100 * (steps.method == MINT),
        }


def main() -> int:
    """Print the RMSE in W and the coverage, and fail unless the community's meets its target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="as for benchmarks.community_forecast")
    rows = pd.DataFrame(
        {"training": training, **row}
        for training, offers, steps in published(parser.parse_args().cache)
        for row in scores(offers, steps)
    )
    for keys in (["level"], ["level", "made at"], ["level", "training"]):
        table = rows.groupby(keys).mean(numeric_only=True)
        table.iloc[:, :4] **= 0.5
        print(table.round(1).to_string(), end="\n\n")
    whole = rows[rows["level"] == "community"]
    moved = whole[whole["by minT, %"] > 0]
    better = (moved["published"] < moved["bottom-up"]).sum()
    print(f"minT beats bottom-up in {better} of the {len(moved)} forecasts that it made")
    return int(not _COVERAGE[0] <= whole["in the band, %"].mean() <= _COVERAGE[1])


if __name__ == "__main__":
    sys.exit(main())
