"""Learning neighbours' roofs from their power alone (Nespoli 2019, paper B)."""

from dataclasses import replace

import numpy as np

from ...core.place import Place
from ...core.quantities import REFERENCES, TEMPERATURE
from ...core.readings import Floats, Readings
from ...core.references import irradiance_wm2
from ...core.roof import Roof
from ...core.sunlight import Sunlight
from ..samples import FEWEST_HOURS
from .floor_fit import fit_quantile
from .limits import clipping_w
from .shade import with_shade
from .window import Window

_ENVELOPE = 0.9
_CLEAR = (0.88, 1.12)
_ROUNDS = 2


def fit_neighbours(rows: Readings, place: Place, typical_temp_c: float) -> dict[str, Roof]:
    """Fit each plant to the clear sky, then all to the irradiance on which they agree."""
    columns = [column for column in REFERENCES if column in rows.columns]
    if not columns:
        return {}
    plants = {name: rows.plausible(name) for name in (*columns, TEMPERATURE)}
    clear = Window.of(replace(rows, columns=plants), place, Sunlight(), typical_temp_c)
    measured = {column: clear.rows.plausible(column) for column in columns}
    measured = {
        column: power_w
        for column, power_w in measured.items()
        if clear.rows.duration_s[power_w > 0].sum() >= FEWEST_HOURS * 3600
    }
    if not measured:
        return {}
    power_w = np.array(list(measured.values()))
    roofs = _under_clear_sky(clear, power_w)
    for _ in range(_ROUNDS if len(roofs) > 1 else 0):
        light = clear.light
        ghi_wm2 = irradiance_wm2(roofs, power_w, light.exposure, light.clear_wm2, light.temp_c)
        agreed = replace(clear, light=replace(light, ghi_wm2=np.nan_to_num(ghi_wm2)))
        roofs = [_refit(roof, agreed, each) for roof, each in zip(roofs, power_w, strict=True)]
    return dict(zip(measured, roofs, strict=True))


def _under_clear_sky(clear: Window, power_w: Floats) -> list[Roof]:
    roofs = [_fit(clear, each, _ENVELOPE, None) for each in power_w]
    expected_w = np.array([clear.power_w(roof) + 0.01 * roof.size_w for roof in roofs])
    # Where the brightest plant sees a clear sky, what another lacks is shade.
    brightest = np.nan_to_num(power_w / expected_w).max(axis=0)
    is_clear = (brightest > _CLEAR[0]) & (brightest < _CLEAR[1])
    return [
        with_shade(roof, clear, np.nan_to_num(each), 1.0 * (is_clear & (each > 0)))
        for roof, each in zip(roofs, power_w, strict=True)
    ]


def _refit(roof: Roof, window: Window, power_w: Floats) -> Roof:
    roof = _fit(window, power_w, 0.5, roof)
    return with_shade(roof, window, np.nan_to_num(power_w), (power_w > 0).astype(float))


def _fit(window: Window, power_w: Floats, share: float, before: Roof | None) -> Roof:
    weights, power_w = window.recency * (power_w > 0), np.nan_to_num(power_w)
    top_w = float(np.quantile(power_w[power_w > 0], 0.995))
    alpha = fit_quantile(window.yields(before), power_w, weights, share, top_w)
    roof = Roof(tuple(alpha.round(4).tolist()), before.beam_percent if before else ())
    return replace(roof, clip_w=clipping_w(window.power_w(roof)[power_w > 0], top_w))
