"""The processor time of a live update, with everything on and off. Exits 1 if it misses 2 ms.

A simulated home under an export limit is fed to `Chain.update`, which is all the numerics of a
site's tick, with the flexibility message written out. Home Assistant's own work is not in it:
`benchmarks.load` measures that.
"""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from custom_components.sunsplit.availability.settings import AvailableSettings
from custom_components.sunsplit.core.agent.tracking import CELLS, Errors, Grid, Tracking
from custom_components.sunsplit.core.model import Model
from custom_components.sunsplit.core.nowcast.message import SiteNowcast
from custom_components.sunsplit.core.nowcast.setup import NowcastSetup
from custom_components.sunsplit.core.plant_message import SitePlant
from custom_components.sunsplit.core.quantities import AC_POWER, GHI, MODULE_TEMPERATURE, REFERENCES
from custom_components.sunsplit.site.chain import Chain
from sunsplit.core.readings import DAY_S
from sunsplit.fitting import train
from sunsplit.plant import fit_plant
from tests.support import plant
from tests.support.live_site import TRAINED_AT, nowcast_json, plant_options
from tests.support.site import simulate

TARGET_MS = 2
TICK_S, TICKS, ROUNDS = 10, 2000, 5
_TRAINING_DAYS, _LIMIT_W = 6, 3000

Tick = tuple[float, dict[str, float | None]]


def prepare() -> tuple[Model, SitePlant, list[Tick]]:
    """Train on the first days, and return daylight ticks of the next."""
    site = simulate(days=_TRAINING_DAYS + 1, step_s=TICK_S)
    time_s, weather = site.readings.time_s, site.readings.columns
    sun_wm2 = np.maximum(1000 * site.pv_w / site.capacity_w, 0)
    run = plant.simulate(time_s, sun_wm2, weather["temp_c"], site.demand_w + _LIMIT_W, noise=1)
    net_w = site.demand_w - run.actual_w
    is_past = time_s < time_s[0] + _TRAINING_DAYS * DAY_S
    past = site.with_columns(net_w=net_w, **{REFERENCES[-1]: run.available_w})[is_past]
    model = Model.from_json(train(past, site.place).to_json())

    errors = Errors((-30,) * CELLS, (10,) * CELLS, (False,) * CELLS)
    fit = fit_plant(plant.SETUP, run.readings[is_past])
    tracking = Tracking(0.95, Grid(1200, 300), errors, errors)
    learned = SitePlant(TRAINED_AT, plant.SETUP, fit, tracking)  # type: ignore[arg-type]

    columns = {**site.with_columns(net_w=net_w).columns, **run.without(AC_POWER).columns}
    rows = np.flatnonzero(~is_past & (sun_wm2 > 100))[:TICKS]
    ticks: list[Tick] = [
        (float(time_s[row]), {name: float(values[row]) for name, values in columns.items()})
        for row in rows
    ]
    return model, SitePlant.from_json(learned.to_json()), ticks


def cases() -> Iterator[tuple[str, dict[str, Any] | None, tuple[str, ...]]]:
    """Give each case's name, its options or None for no nowcast either, and the inputs it lacks."""
    everything = plant_options(agent=True, gives_sunlight=True)
    yield "all off", None, ()
    yield "a usual home: the nowcast of PV", {}, ()
    yield "all on", everything, ()
    yield "all on, with air temperature only", everything, (MODULE_TEMPERATURE,)
    yield "all on, and the plant is the only sunlight", everything, (GHI,)


def measure(
    model: Model, learned: SitePlant, options: dict[str, Any] | None, ticks: list[Tick]
) -> dict[str, float]:
    """Return the mean ms of an update, then of its parts in a second pass."""
    sent: list[str] = []
    settings = AvailableSettings.from_stored(options or {})

    def run(watch: Callable[[Chain], None]) -> float:
        chain = Chain(NowcastSetup(), settings, [], sent.append, has_pv=True)
        chain.splitter.use(model)
        chain.use_plant(learned)
        if options is not None:
            chain.lookahead.use(SiteNowcast.from_json(nowcast_json()))
        watch(chain)
        started_s = time.process_time()
        for start_s, means in ticks:
            chain.update(start_s, TICK_S, means)
        return 1000 * (time.process_time() - started_s) / len(ticks)

    parts = dict.fromkeys(("estimator", "plant", "nowcasts", "message"), 0.0)

    def timed(name: str, work: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            started_s = time.process_time()
            result = work(*arguments)
            parts[name] += 1000 * (time.process_time() - started_s) / len(ticks)
            return result

        return call

    def time_parts(chain: Chain) -> None:
        owners = chain.splitter, chain.plant, chain.lookahead, chain.agent
        methods = "split", "read", "update", "offer"
        for name, owner, method in zip(parts, owners, methods, strict=True):
            if owner:
                setattr(owner, method, timed(name, getattr(owner, method)))

    whole_ms = float(np.median([run(lambda _: None) for _ in range(ROUNDS)]))
    run(time_parts)
    if settings.agent and len(sent) < 0.9 * (ROUNDS + 1) * len(ticks):
        raise RuntimeError("the agent was silent in many ticks, so they were not whole updates")
    return {"whole": whole_ms, **parts}


def main() -> int:
    """Print a table of mean ms."""
    model, learned, ticks = prepare()
    print("| ms per update | whole | estimator | plant | nowcasts | message |")
    print("| --- " * 6 + "|")
    slowest_ms = 0.0
    for name, options, lacks in cases():
        fed = [
            (at, {key: it for key, it in means.items() if key not in lacks}) for at, means in ticks
        ]
        found = measure(model, learned, options, fed)
        slowest_ms = max(slowest_ms, found["whole"])
        print(f"| {name} | " + " | ".join(f"{ms:.2f}" for ms in found.values()) + " |", flush=True)
    return int(slowest_ms >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
