import json
from datetime import UTC, datetime

import numpy as np
import pytest

from sunsplit.core.document import DocumentError
from sunsplit.core.nowcast.message import SiteNowcast
from sunsplit.core.nowcast.setup import NowcastSetup
from sunsplit.errors import NotEnoughDataError
from sunsplit.nowcasting import train_nowcast
from tests.support.clouds import spells

TIME_S, POWER_W, _ = spells()
MINUTES_S = np.full(len(TIME_S), 60.0)
NOW = datetime(2026, 6, 10, tzinfo=UTC)


def train(power_w=POWER_W, rows=slice(None), **setup):
    return train_nowcast(TIME_S[rows], MINUTES_S[rows], power_w[rows], NowcastSetup(**setup))


def test_the_order_of_rows_and_their_repeats_do_not_matter():
    shuffled = np.random.default_rng(0).permutation(np.tile(np.arange(len(TIME_S)), 2))
    assert train(rows=shuffled) == train()


def test_error_codes_are_gaps():
    faulty_w, gappy_w = POWER_W.copy(), POWER_W.copy()
    faulty_w[500::1000], faulty_w[700::1000] = 65_535, np.inf
    gappy_w[500::1000] = gappy_w[700::1000] = np.nan
    assert train(faulty_w) == train(gappy_w)


def test_a_clipping_inverter_caps_the_bounds():
    assert train(POWER_W.clip(max=3200)).limit_w == pytest.approx(3200, rel=0.01)
    assert train().limit_w > POWER_W.max()


@pytest.mark.parametrize("power_w", [0 * POWER_W, np.nan * POWER_W])
def test_darkness_and_gaps_teach_nothing(power_w):
    with pytest.raises(NotEnoughDataError, match="0 of the 100"):
        train(power_w)


def test_a_horizon_longer_than_the_history_cannot_be_learned():
    with pytest.raises(NotEnoughDataError):
        train(rows=slice(150), horizons_s=(60, 3600))


def test_a_message_reads_back_whole():
    largest = train(horizons_s=tuple(range(60, 540, 60)))
    for message in (SiteNowcast(NOW, largest, largest), SiteNowcast(NOW, available=train())):
        assert SiteNowcast.from_json(message.to_json()) == message


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"clusters": []}, "clusters"),
        ({"clusters": [{"centre": [0] * 5, "quantiles": [-1, 0, 1] * 2}]}, "centre"),
        ({"clusters": [{"centre": [0] * 6, "quantiles": [1, 0, -1] * 2}]}, "rising"),
        ({"horizons_s": [60]}, "quantiles"),
        ({"horizons_s": [60, -1]}, "horizons_s"),
        ({"confidence": 95}, "confidence"),
        ({"peak_w": 0}, "peak_w"),
        ({"limit_w": 1}, "limit_w"),
    ],
)
def test_a_faulty_table_is_refused(change, named):
    document = json.loads(SiteNowcast(NOW, train()).to_json())
    document["pv"] |= change
    with pytest.raises(DocumentError, match=named):
        SiteNowcast.from_json(json.dumps(document))
