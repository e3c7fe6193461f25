"""How often the PV agent's ranges hold on later requests. Inverter and sunlight are simulated.

Exits 1 if a target is missed.
"""

import sys
import timeit
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial

import numpy as np

from sunsplit.agent import learn_tracking
from sunsplit.core.agent.flexibility import Flexibility, deliverable
from sunsplit.core.agent.setup import AgentSetup
from sunsplit.core.agent.tracking import Tracking
from sunsplit.core.readings import Floats
from tests.support import inverter

CONFIDENCE = 0.95
SEEDS = range(5)
TRAINING_DAYS = 14
LATER_DAYS = 7
MODEL_ERROR = 0.02
FULL, LIMIT_ONLY = AgentSetup(10_000, 0.9), AgentSetup(10_000)
# The set-up, and the share of the rating at which the limit stood throughout the history.
CASES = {
    "P and Q": (FULL, None),
    "P alone": (LIMIT_ONLY, None),
    "P alone, always 60 %": (LIMIT_ONLY, 0.6),
}
MOST_BYTES = 1000
MOST_MS = 0.15

message = partial(
    Flexibility.build, time=datetime(2026, 6, 1, tzinfo=UTC), horizon_s=60, confidence=CONFIDENCE
)


def learn(setup: AgentSetup, standing: float | None, sun_w: Floats, seed: int) -> Tracking:
    """Learn from a recorded history, with an available power that is itself estimated."""
    rng = np.random.default_rng([seed, 1])
    p_w, q_var = inverter.changing_requests(setup, len(sun_w), rng)
    if standing is not None:
        p_w = np.full_like(p_w, standing * setup.rated_va)
    estimate_w = sun_w.mean(axis=1) * rng.normal(1, MODEL_ERROR, len(sun_w))
    readings = inverter.record(setup, p_w, q_var, sun_w, rng)
    return learn_tracking(setup, readings, estimate_w * (1 - 2 * MODEL_ERROR), CONFIDENCE)


def trials(setup: AgentSetup, standing: float | None, seed: int) -> Iterator[dict[str, float]]:
    """Make a new request in each later minute of daylight, and judge the answer to it."""
    rng = np.random.default_rng(seed)
    past_w = inverter.sunlight_w(setup, TRAINING_DAYS, rng)
    tracking = learn(setup, standing, past_w, seed)
    # A fixed band around the last minute stands in for the nowcast, which has its own benchmark.
    means_w = past_w.mean(axis=1)
    tails = [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]
    band_w = np.quantile(np.diff(means_w)[means_w[1:] > 0], tails)

    sun_w = inverter.sunlight_w(setup, LATER_DAYS, rng)
    p_w, q_var = inverter.any_requests(setup, len(sun_w), rng)
    held = [np.broadcast_to(values[:, None], sun_w.shape) for values in (p_w, q_var)]
    ac_w, ac_var = inverter.respond(setup, *held, sun_w, *inverter.errors(setup, *held, rng))
    for row in np.flatnonzero(sun_w.min(axis=1) > 0):
        low_w, high_w = sun_w[row - 1].mean() + band_w
        trial = {"ample": float(p_w[row] <= low_w)}
        for name, table in (("learned", tracking), ("not learned", None)):
            answer = deliverable(message(setup, table, low_w, high_w), p_w[row], q_var[row])
            given = [(answer.p_w, ac_w[row])]
            if setup.min_power_factor < 1:
                given.append((answer.q_var, ac_var[row]))
            trial[name] = all(it.low <= steps.mean() <= it.high for it, steps in given)
            if table:
                trial["one step"] = all(it.low <= steps[0] <= it.high for it, steps in given)
                trial["P width"] = (answer.p_w.high - answer.p_w.low) / setup.rated_va
                trial["Q width"] = (answer.q_var.high - answer.q_var.low) / setup.rated_va
        yield trial


def coverage() -> bool:
    """Print percentages for the requests that the sun surely meets, and for the others."""
    names = ("learned", "one step", "not learned", "P width", "Q width")
    print(f"{'history':22}{'sun':8}{'requests':>9}" + "".join(f"{name:>13}" for name in names))
    met = True
    for case, (setup, standing) in CASES.items():
        results = [trial for seed in SEEDS for trial in trials(setup, standing, seed)]
        for sun, ample in (("ample", True), ("in doubt", False)):
            chosen = [trial for trial in results if trial["ample"] == ample]
            means = {name: 100 * np.mean([trial[name] for trial in chosen]) for name in names}
            figures = "".join(f"{mean:13.1f}" for mean in means.values())
            print(f"{case:22}{sun:8}{len(chosen):9}{figures}", flush=True)
            # A history of one request promises nothing about the others.
            met &= standing is not None or bool(means["learned"] >= 93.5)
    return met


def cost() -> bool:
    """Print the size of a full message, and the time that it and an answer take."""
    sun_w = inverter.sunlight_w(FULL, TRAINING_DAYS, np.random.default_rng(0))
    build = partial(message, FULL, learn(FULL, None, sun_w, 0), 2345.6, 8765.4)
    size = len(build().to_json())
    message_ms, answer_ms = (
        min(timeit.repeat(work, number=1000, repeat=5))
        for work in (lambda: build().to_json(), partial(deliverable, build(), 8000, 3000))
    )
    print(f"message: {size} bytes, built and encoded in {message_ms:.3f} ms")
    print(f"answer: {answer_ms:.3f} ms")
    return size < MOST_BYTES and message_ms < MOST_MS


def main() -> int:
    """Print the figures."""
    print("A simulated inverter under simulated sunlight. Widths are in % of the rating.")
    return int(not all([coverage(), cost()]))


if __name__ == "__main__":
    sys.exit(main())
