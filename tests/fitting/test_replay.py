from dataclasses import asdict, replace

import numpy as np
import pytest

from sunsplit.replay import replay
from tests.support.homes import DAY_ROWS, site_of
from tests.support.hostile import spoiled


def live(readings, retrain_days=2, zone="Europe/Zurich"):
    return replay(readings, site_of("plain").place, "auto", zone, retrain_days)


@pytest.mark.parametrize(
    "variation", ["late sensor", "neighbours", "hidden battery", "zero export", "meter only"]
)
def test_later_rows_change_no_earlier_estimate_or_model(variation):
    readings, cut = site_of(variation).readings[: 9 * DAY_ROWS], 6 * DAY_ROWS + 70
    ruined = spoiled(readings[cut:], 2).columns
    columns = {
        name: np.concatenate([values[:cut], ruined[name]])
        for name, values in readings.columns.items()
    }
    short, longer = live(readings[:cut]), live(replace(readings, columns=columns))
    assert len(short.models) > 1
    assert longer.models[: len(short.models)] == short.models
    for name, values in asdict(short.estimates).items():
        np.testing.assert_allclose(
            getattr(longer.estimates, name)[:cut], values, rtol=1e-9, atol=1e-6, err_msg=name
        )


def test_training_is_at_local_midnight_every_so_many_days():
    result = live(site_of("plain").readings[: 9 * DAY_ROWS], retrain_days=3)
    times = [f"{model.trained_at:%d %H:%M}" for model in result.models]
    assert times == ["02 22:00", "05 22:00", "08 22:00"]
    first_row = 2 * DAY_ROWS - 12
    assert np.isnan(result.estimates.pv_w[:first_row]).all()
    assert np.isfinite(result.estimates.pv_w[first_row:]).all()


def test_hindsight_estimates_every_row_in_stretches():
    site, done = site_of("plain"), []
    result = replay(site.readings, site.place, "auto", "UTC", None, done.append)
    assert [model.training_days for model in result.models] == [15, 28]
    assert site.nrmse(result.estimates.pv_w) < 3
    assert sum(done) == len(site.readings)
