"""The document of a model that `auto` trained."""

import json
from datetime import UTC, datetime
from functools import reduce
from operator import getitem

import numpy as np
import pytest

from sunsplit.core.document import DocumentError
from sunsplit.core.estimator import Estimator
from sunsplit.core.fusion import YieldChange
from sunsplit.core.model import Model
from tests.support.homes import VARIATIONS, home, site_of


def full_model():
    change = YieldChange(datetime(2026, 4, 9, tzinfo=UTC), 0.5)
    full = home("all sources").with_fusion(yield_change=change, export_limit_w=4000)
    return full.with_model(clip_w=4500).model


def edited(path, value):
    document = json.loads(full_model().to_json())
    reduce(getitem, path[:-1], document)[path[-1]] = value
    return json.dumps(document)


def paths_in(node, path=()):
    """Yield the path to every field, and to the first item of every list."""
    for key in node if isinstance(node, dict) else [0] if isinstance(node, list) else []:
        if key not in ("reference_pv2_w", "reference_pv3_w", "reference_pv4_w"):
            yield (*path, key)
            yield from paths_in(node[key], (*path, key))


def test_every_model_survives_the_round_trip():
    for model in (full_model(), *(home(variation).model for variation in VARIATIONS)):
        assert Model.from_json(model.to_json()) == model


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("beam_percent", [100] * 5),
        ("clip_w", -1),
        ("sunlight", None),
        ("sunlight.pyranometer.scale", -1),
        ("sunlight.lux.lag_s", 86400),
        ("sunlight.references.reference_pv1_w.kwp", [1.0]),
        ("fusion", []),
        ("fusion.meter_trust", 1.5),
        ("fusion.scale_error", float("nan")),
        ("fusion.hidden_battery", "no"),
        ("fusion.export_limit_w", "4 kW"),
        ("fusion.yield_change.time", "2026-04-09T00:00:00"),
        ("fusion.doubts.lux.broad", 2),
        ("fusion.habits.time_zone", "Mars/Olympus"),
        ("fusion.habits.time_zone", "../UTC"),
        ("fusion.habits.high_w", 0),
        ("fusion.habits.counts", [1]),
    ],
)
def test_a_wrong_field_is_named(field, value):
    with pytest.raises(DocumentError, match=f"^model.{field} "):
        Model.from_json(edited(field.split("."), value))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("value", [None, "", 0, 1, 1e15])
def test_whatever_document_is_accepted_gives_finite_estimates(value):
    site = site_of("all sources")
    ghi_wm2 = np.where(np.arange(len(site.pv_w)) % 4 < 2, site.weather.ghi_wm2, np.nan)
    readings = site.with_columns(ghi_wm2=ghi_wm2, illuminance_lx=None)[60:66]
    accepted = 0
    for path in paths_in(json.loads(full_model().to_json())):
        try:
            model = Model.from_json(edited(path, value))
        except DocumentError:
            continue
        accepted += 1
        result = Estimator(model).update(readings)
        band_w = [result.pv_low_w, result.pv_high_w] if model.fusion else []
        assert np.isfinite([result.pv_w, *band_w]).all(), path
    assert accepted
