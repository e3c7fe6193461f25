"""The four published methods behind one interface, with their usual and swept parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..core.readings import Floats
from .method_a import fit_a
from .method_b import fit_b
from .method_c import fit_c
from .method_d import fit_d
from .samples import Samples

_HOUR_S = 3600


@dataclass(frozen=True)
class Fit:
    """One method with its parameters set."""

    parameters: str
    solve: Callable[[Samples], Floats]


@dataclass(frozen=True)
class Method:
    """`usual` and `sweep` give the fits for a sampling time; `step_s` is the preferred one."""

    step_s: float
    usual: Callable[[float], Fit]
    sweep: Callable[[float], list[Fit]]


def _a() -> Fit:
    return Fit("no parameters", fit_a)


def _b(smoothing_kw: float) -> Fit:
    return Fit(f"λ = {smoothing_kw:g} kW", lambda samples: fit_b(samples, smoothing_kw))


def _c(block_rows: int) -> Fit:
    return Fit(f"blocks of {block_rows}", lambda samples: fit_c(samples, block_rows))


def _d(longest_s: float, shortest_s: float) -> Fit:
    return Fit(
        f"periods of {shortest_s / 60:g} to {longest_s / 60:g} min",
        lambda samples: fit_d(samples, longest_s, shortest_s),
    )


def _usual_d(step_s: float) -> Fit:
    shortest_s = max(_HOUR_S, 2.5 * step_s)  # below the Nyquist frequency
    return _d(max(4 * _HOUR_S, 2 * shortest_s), shortest_s)


def _sweep_d(step_s: float) -> list[Fit]:
    bands = [(rows * width, rows) for rows in (2.5, 6, 15) for width in (2, 4, 10)]
    return [_d(a * step_s, b * step_s) for a, b in bands if a * step_s <= 10 * _HOUR_S]


PUBLISHED: Mapping[str, Method] = {
    "a": Method(600, lambda _: _a(), lambda _: [_a()]),
    "b": Method(300, lambda _: _b(5), lambda _: [_b(each) for each in (0.1, 1, 5, 20, 100)]),
    "c": Method(600, lambda _: _c(6), lambda _: [_c(each) for each in (2, 3, 6, 12, 24)]),
    "d": Method(300, _usual_d, _sweep_d),
}
