"""The 17 homes' common forecast: `python -m benchmarks.community_forecast --cache FOLDER`."""

import argparse
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from sunsplit.community.outlook import NetForecast, add_up, widening
from sunsplit.community.reconciliation import by_admm, reconcile
from sunsplit.core.readings import DAY_S, Floats

from .community_forecast_cases import STEPS, TRAININGS, TREE, forecasts_for, meters_w, midnights_s

_COVERAGE = (75, 87)
_WIDENED = "bottom-up, widened"


def hourly(forecast: NetForecast) -> NetForecast:
    """Repeat each hour's mean over its steps, since the meters show no more than that."""
    net_w, scenarios_w = (
        each.reshape(*each.shape[:-1], -1, 4).mean(axis=-1).repeat(4, axis=-1)
        for each in (forecast.net_w, forecast.scenarios_w)
    )
    return NetForecast(forecast.start_s, net_w, scenarios_w)


def score_day(
    base: dict[str, NetForecast],
    truth_w: dict[str, Floats],
    past_w: dict[str, Floats],
    factor: float,
) -> dict[str, list[float]]:
    """Return each method's mean squared errors at the three levels, coverage and band's width."""
    start_s = base[TREE.name].start_s
    members = {name: base[name] for name in TREE.all_members}
    rng = np.random.default_rng(int(start_s))
    shuffled = {
        name: replace(each, scenarios_w=rng.permutation(each.scenarios_w))
        for name, each in members.items()
    }
    summed = add_up(TREE, members, start_s, STEPS)
    methods = {
        _WIDENED: {name: each.widened(factor) for name, each in summed.items()},
        "bottom-up": summed,
        "bottom-up, independent errors": add_up(TREE, shuffled, start_s, STEPS),
        "least squares": add_up(TREE, base, start_s, STEPS),
        "minT": add_up(TREE, base, start_s, STEPS, past_w),
        "each meter by itself": base,
    }
    levels = ([TREE.name], [group.name for group in TREE.groups], TREE.all_members)
    scores, total_w = {}, truth_w[TREE.name]
    for method, made in methods.items():
        squares = [
            np.mean([(made[name].net_w - truth_w[name]) ** 2 for name in level]) for level in levels
        ]
        low_w, _, high_w = hourly(made[TREE.name]).quantiles_w
        inside = 100 * np.mean((low_w <= total_w) & (total_w <= high_w))
        scores[method] = [*squares, inside, np.mean(high_w - low_w)]
    return scores


def admm_gap_w(base: dict[str, NetForecast], past_w: dict[str, Floats]) -> float:
    """Return the largest difference between distributed and central reconciliation."""
    base_w = {name: each.net_w for name, each in base.items()}
    gaps_w = []
    for errors_w in (None, past_w):
        central_w = reconcile(TREE, base_w, errors_w)
        admm_w = reconcile(TREE, base_w, errors_w, solver=by_admm)
        gaps_w += [np.abs(central_w[name] - admm_w[name]).max() for name in base]
    return float(max(gaps_w))


def main() -> int:
    """Print the scores, and fail unless the community's band meets its target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="an existing folder that keeps the forecasts")
    folder = parser.parse_args().cache
    past_w = {name: np.empty(0) for name in TREE.nodes}
    rows, gaps_w, misses = defaultdict(list), [], np.empty(0)
    for training in TRAININGS:
        made = {name: forecasts_for(name, training, folder) for name in TREE.nodes}
        for day, start_s in enumerate(midnights_s(training)):
            base = {name: hourly(NetForecast.of(each[day])) for name, each in made.items()}
            meters = meters_w().loc[start_s : start_s + DAY_S - 1]
            truth_w = {name: meters[name].to_numpy().repeat(4) for name in base}
            for method, scores in score_day(base, truth_w, past_w, widening(misses)).items():
                rows[method].append(scores)
            members = {name: base[name] for name in TREE.all_members}
            summed = add_up(TREE, members, start_s, STEPS)[TREE.name]
            misses = np.append(misses, summed.misses(truth_w[TREE.name]))
            gaps_w.append(admm_gap_w(base, past_w))
            for name, each in base.items():
                past_w[name] = np.append(past_w[name], (truth_w[name] - each.net_w)[::4])
    columns = ["community, W", "groups, W", "homes, W", "in the band, %", "width, W"]
    table = pd.DataFrame({name: np.mean(each, axis=0) for name, each in rows.items()}, columns).T
    table.iloc[:, :3] **= 0.5
    print(table.round(1).to_string())
    by_training = np.array(rows[_WIDENED])[:, 3].reshape(len(TRAININGS), -1).mean(axis=1)
    print(f"{_WIDENED} by {widening(misses):.2f} at the end: {by_training.round(1)} % by training")
    print(f"ADMM differs from central by at most {max(gaps_w):.4f} W")
    return int(not _COVERAGE[0] <= by_training.mean() <= _COVERAGE[1])


if __name__ == "__main__":
    sys.exit(main())
