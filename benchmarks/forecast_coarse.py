"""Forecasts learned from quarter-hours, as the trainer does, against those learned from minutes.

Each home has two trainings, and each training serves a week of forecasts from midnight.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sunsplit.core.estimator import Estimator
from sunsplit.core.model import Model
from sunsplit.core.readings import DAY_S, Floats, Readings
from sunsplit.demo.simulation.home import TRUE_PV, Home
from sunsplit.fitting import train
from sunsplit.forecasting import HISTORY_DAYS, QUANTILES, RECENT_DAYS, Split, train_forecaster
from sunsplit.forecasting.steps import DAY, on_steps
from sunsplit.service.coarse import coarse_before
from tests.support.site import START_S, simulate

from .cases import DATA, Case, Site

_DAYS, _TRAINED_AFTER_DAYS, _SERVED_DAYS = 53, (30, 45), 7


def homes() -> Iterator[tuple[str, Site, Floats]]:
    """Yield sites that have minutes, each with its true PV."""
    case = Case.load(DATA / "campo_grande")
    yield "campo_grande", case.site, case.pv_w
    yield "campo_grande, meter only", _meter_only(case.site), case.pv_w
    for seed in (1, 2):
        home, time_s = Home.in_sunshine_at(START_S, seed), np.arange(0.0, _DAYS * DAY_S, 60)
        values = home.at(home.midnight_s + time_s + 30)
        columns = {name: values[name] for name in ("net_w", "ghi_wm2", "temp_c")}
        rows = Readings(home.midnight_s + time_s, np.full(len(time_s), 60.0), columns)
        site = Site(rows, home.place, home.time_zone)
        if seed == 1:
            yield "demo's home", site, values[TRUE_PV]
        else:
            yield "demo's home, meter only", _meter_only(site), values[TRUE_PV]
    plain, limited = (simulate(_DAYS, 60, seed=seed, realistic=True) for seed in (3, 4))
    limited = limited.with_truth(np.minimum(limited.pv_w, limited.demand_w + 2500))
    for name, each in (("tests' home", plain), ("tests' home, export limit", limited)):
        yield name, Site(each.readings, each.place, "UTC"), each.pv_w


def week(site: Site, pv_w: Floats, model: Model, now_s: float, is_coarse: bool) -> Floats:
    """Return the errors of PV, of net power and of its three quantiles, by steps."""
    rows, estimator = site.readings, Estimator(model)
    past = _between(rows, now_s - HISTORY_DAYS * DAY_S, now_s)
    if is_coarse:
        past = coarse_before(past, now_s - RECENT_DAYS * DAY_S)
    split = Split.of(past, estimator.update(past))
    forecaster = train_forecaster(split, model, site.time_zone)
    later = _between(rows, now_s, now_s + (_SERVED_DAYS - 1) * DAY_S)
    new = Split.of(later, estimator.update(later))
    split = Split(*map(np.append, vars(split).values(), vars(new).values()))
    recent, errors_w = split[split.time_s >= now_s - RECENT_DAYS * DAY_S], []
    for start_s in now_s + DAY_S * np.arange(_SERVED_DAYS):
        made = forecaster.predict(recent, start_s, DAY)
        true_pv_w, net_w = (
            on_steps(rows.time_s, rows.duration_s, values, start_s, DAY)
            for values in (pv_w, rows.balance_w())
        )
        errors_w.append([true_pv_w - made.pv_w, net_w - made.net_w, *net_w - made.net_quantiles_w])
    return np.hstack(errors_w)


def score(errors_w: Floats) -> dict[str, float]:
    """Sum up the errors of the steps that were measured."""
    errors_w = errors_w[:, np.isfinite(errors_w).all(axis=0)]
    miss_w, levels = errors_w[2:], np.array(QUANTILES)[:, None]
    return {
        "pv_rmse_w": np.sqrt(np.mean(errors_w[0] ** 2)),
        "net_rmse_w": np.sqrt(np.mean(errors_w[1] ** 2)),
        "pinball_w": np.maximum(levels * miss_w, (levels - 1) * miss_w).mean(),
        "covered": 100 * np.mean((miss_w[0] >= 0) & (miss_w[-1] <= 0)),
    }


def _between(rows: Readings, since_s: float, until_s: float) -> Readings:
    return rows[(rows.time_s >= since_s) & (rows.time_s < until_s)]


def _meter_only(site: Site) -> Site:
    rows = site.readings
    meter = Readings(rows.time_s, rows.duration_s, {"net_w": rows.columns["net_w"]})
    return Site(meter, site.place, site.time_zone)


def main() -> None:
    """Print both scores of each home."""
    for name, site, pv_w in homes():
        weeks: dict[str, list[Floats]] = {"minutes": [], "quarter-hours": []}
        for days in _TRAINED_AFTER_DAYS:
            now_s = site.readings.time_s[0] + days * DAY_S
            model = train(_between(site.readings, 0, now_s), site.place, "auto", site.time_zone)
            for rows, errors in weeks.items():
                errors.append(week(site, pv_w, model, now_s, rows != "minutes"))
        scores = pd.DataFrame({rows: score(np.hstack(each)) for rows, each in weeks.items()}).T
        print(scores.rename_axis(columns=name).round(1).to_string(), flush=True)


if __name__ == "__main__":
    main()
