"""Compare the community's live sensors with the simulated street."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ...core.quantities import BATTERY, NET
from ...core.readings import Floats
from ...errors import SunsplitError
from ..check import UPDATES, compare
from ..hass.api import Json
from ..plan_check import LAG_S, LIMIT_W
from ..sensors import number
from ..simulation.home import TRUE_DEMAND, TRUE_PV, Home
from .homes import COURTYARD, COURTYARD_MEMBERS, NEIGHBOURS, STREET, Neighbour, entity_id
from .stack import Street

PV, DEMAND, NET_POWER, SHARED, GROUP = (
    entity_id(STREET, name)
    for name in (
        "PV power",
        "Masked demand power",
        "Net power",
        "Shared power",
        f"{COURTYARD} net power",
    )
)
_SETTLING_S = 35  # for a new plan to reach a battery, and its effect the community's sums
# A member's mean over 10 s has waited up to 10 s for the hub's tick.
_AGO_S = np.arange(1, 21, 0.5)
_POWER_LIMIT = 0.15
_METER_LIMIT = 0.1
_CAPACITY_LIMIT = 0.2


@dataclass(frozen=True)
class Sample:
    """Every entity's state, just after an update of the community."""

    time_s: float
    states: Mapping[str, Json]

    def __getitem__(self, sensor: str) -> float:
        """Read a sensor."""
        return number(self.states[sensor])

    def battery_w(self, home: Neighbour) -> float:
        """Read a battery's own meter."""
        return self[home.devices.measurements[BATTERY].entity_id] if home.has_battery else 0


def check_street(street: Street) -> None:
    """Print the comparison, and raise SunsplitError unless all is as it should be."""
    print("Comparing the community's sensors with the simulated street")
    time.sleep(_SETTLING_S)
    if not judge(street.home, _watch(street)):
        raise SunsplitError("the community is too far from the simulated street")


def judge(origin: Home, samples: Sequence[Sample]) -> bool:
    """Print every verdict, and tell whether all are good."""
    verdicts = [
        _judge_powers(origin, samples),
        _judge_roofs(origin, samples[-1]),
        _judge_batteries(origin, samples),
        _judge_savings(samples[-1]),
    ]
    return all(verdicts)


def _judge_powers(origin: Home, samples: Sequence[Sample]) -> bool:
    """Judge the sums. The batteries' powers are taken from their own meters."""
    time_s = np.array([each.time_s for each in samples])
    truths = {it: it.home(origin).at((time_s[:, None] - _AGO_S).ravel()) for it in NEIGHBOURS}

    def true_kw(column: str) -> Floats:
        rows = np.array([truth[column] for truth in truths.values()])
        return np.asarray(rows.reshape(len(truths), len(samples), -1).mean(axis=2) / 1000)

    net_kw = true_kw(NET) - [[each.battery_w(it) / 1000 for each in samples] for it in NEIGHBOURS]
    pv_kw, size_kw = true_kw(TRUE_PV).sum(axis=0), np.abs(net_kw).sum(axis=0)
    in_group = [each.name in COURTYARD_MEMBERS for each in NEIGHBOURS]
    estimated, metered = _POWER_LIMIT * pv_kw.mean(), _METER_LIMIT * size_kw.mean()
    rows = (
        ("PV", PV, pv_kw, estimated),
        ("Demand", DEMAND, true_kw(TRUE_DEMAND).sum(axis=0), estimated),
        ("Net", NET_POWER, net_kw.sum(axis=0), metered),
        ("Group", GROUP, net_kw[in_group].sum(axis=0), metered),
        # What the meters pass, less what reaches the grid, left one home and entered another.
        ("Shared", SHARED, (size_kw - np.abs(net_kw.sum(axis=0))) / 2, metered / 2),
    )
    verdicts = [
        compare(name, "kW", np.array([each[sensor] for each in samples]) / 1000, true, allowed)
        for name, sensor, true, allowed in rows
    ]
    return all(verdicts)


def _judge_roofs(origin: Home, seen: Sample) -> bool:
    """Judge each fitted capacity, whether learned from an own sensor or from shared sunlight."""
    true_kwp = {it.name: it.home(origin).total_kwp for it in NEIGHBOURS if it.surfaces}
    verdicts = [
        compare(
            name,
            "kWp",
            np.array(seen[entity_id(name, "Fitted capacity")]),
            np.array(kwp),
            _CAPACITY_LIMIT * kwp,
        )
        for name, kwp in true_kwp.items()
    ]
    return all(verdicts)


def _judge_batteries(origin: Home, samples: Sequence[Sample]) -> bool:
    """Tell whether each battery mostly does as its plan allows, and one of them charges."""
    verdicts, lowest_w = [], 0.0
    for home in (each for each in NEIGHBOURS if each.has_battery):
        count = sum(_follows(origin, home, each) for each in samples)
        powers_w = [each.battery_w(home) for each in samples]
        lowest_w = min(lowest_w, *powers_w)
        verdicts.append(count > len(samples) / 2)  # a new plan takes some seconds to act on
        text = f"battery at {np.mean(powers_w):.0f} W, as asked {count} times of {len(samples)}"
        _say(home.name, text, is_ok=verdicts[-1])
    # The tariff makes this the hour to charge, so batteries that were never told cannot pass.
    is_charging = _say("Charging", f"at up to {-lowest_w:.0f} W", is_ok=lowest_w < -LIMIT_W)
    return is_charging and all(verdicts)


def _judge_savings(seen: Sample) -> bool:
    """Tell whether nobody is silent or worse off, and the savings add up to the cent."""
    savings = [seen[entity_id(STREET, f"{each.name} saving")] for each in NEIGHBOURS]
    total, silent = seen[entity_id(STREET, "Saving")], seen[entity_id(STREET, "Silent members")]
    is_fair = min(savings) >= 0 and total > 0 and abs(sum(savings) - total) < 0.005
    text = f"{' + '.join(f'{each:.2f}' for each in savings)} = {total:.2f}"
    verdicts = [
        _say("Savings", text, is_ok=is_fair),
        _say("Silent", f"{silent:.0f} members", is_ok=not silent),
    ]
    return all(verdicts)


def _watch(street: Street) -> list[Sample]:
    samples: dict[float, Sample] = {}

    def has_enough() -> bool:
        time.sleep(1)
        states = street.api.states()
        time_s = datetime.fromisoformat(states[PV]["last_reported"]).timestamp()
        samples.setdefault(time_s, Sample(time_s, states))
        return len(samples) > UPDATES

    street.wait_until(has_enough, f"{UPDATES} updates of {PV}")
    return list(samples.values())[1:]  # the first may have been seen late


def _follows(origin: Home, home: Neighbour, seen: Sample) -> bool:
    advice = seen.states[entity_id(home.name, "Advised battery power")]
    number(advice)
    net_w = home.home(origin).at(seen.time_s - np.arange(0, LAG_S, 0.25))[NET]
    wanted_w = net_w.clip(advice["attributes"]["lowest_w"], advice["attributes"]["highest_w"])
    return bool(np.abs(wanted_w - seen.battery_w(home)).min() <= LIMIT_W)


def _say(name: str, text: str, *, is_ok: bool) -> bool:
    print(f"{name:12}  {text}: {'ok' if is_ok else 'WRONG'}")
    return is_ok
