"""What a site learns from its recent minutes: the nowcasts, the plant and its tracking error."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

import numpy as np

from ..agent import learn_tracking
from ..core.agent.tracking import Tracking
from ..core.document import Fields
from ..core.messages import SiteSetup, TrainingState, TrainingStatus
from ..core.model import Model
from ..core.nowcast.message import SiteNowcast
from ..core.nowcast.setup import NowcastSetup
from ..core.nowcast.table import Nowcast
from ..core.plant.available import available_power
from ..core.plant.fit import PlantFit
from ..core.plant_message import SitePlant
from ..core.readings import Floats, Readings
from ..errors import NotEnoughDataError, SunsplitError
from ..history.series import MINUTE_S
from ..nowcasting.training import WINDOW_DAYS, train_nowcast
from ..plant import fit_plant
from .history import History
from .lessons import Lessons
from .past_estimates import MINUTES, PastEstimates, minutes_until

_LOGGER = logging.getLogger(__name__)

_Learned = TypeVar("_Learned")
_Table = TypeVar("_Table", Nowcast, PlantFit, Tracking)
_PV, _AVAILABLE, _AVAILABLE_LOW = "pv_w", "available_w", "available_low_w"
_PV_BOUNDS, _AVAILABLE_BOUNDS = "Next-minute bounds", "Next-minute bounds of available power"
_PLANT, _AGENT = "Available power", "PV agent"


@dataclass
class _Attempts:
    """Lets each part fail alone, and keeps its sentence."""

    site_name: str
    waits: dict[str, str] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    crashes: dict[str, str] = field(default_factory=dict)

    def run(
        self, part: str, learn: Callable[[], _Learned], earlier: _Learned | None = None
    ) -> _Learned | None:
        """Return what was learned, or else the earlier result unless the data speak against it."""
        try:
            return learn()
        except NotEnoughDataError as error:
            self.waits[part] = str(error)
        except SunsplitError as error:
            self.problems[part] = str(error)
            return None
        except Exception as error:
            _LOGGER.exception("%s of site %r: unexpected error", part, self.site_name)
            self.crashes[part] = f"Unexpected {type(error).__name__}: see the trainer's log."
        return earlier

    def status(self, now: datetime) -> TrainingStatus:
        said = {**self.problems, **self.crashes, **self.waits}
        state = TrainingState.WAITING_FOR_DATA if said else TrainingState.TRAINED
        return TrainingStatus(state, " ".join(f"{part}: {it}" for part, it in said.items()), now)


class MinuteLearner:
    """Lasts as long as its site's set-up. A part that fails stops no other."""

    def __init__(self, setup: SiteSetup, history: History) -> None:
        self._setup, self._history = setup, history
        self._options = setup.nowcast or NowcastSetup()
        self._wants_available = bool(setup.wants_available or setup.plant or setup.agent)
        from_roof = self._wants_available and not setup.plant
        self._past = PastEstimates((_PV, _AVAILABLE, _AVAILABLE_LOW) if from_roof else (_PV,))

    def learn(
        self, model: Model | None, readings: Readings, earlier: Lessons, now: datetime
    ) -> Lessons:
        """Learn from the split's sound `readings` and the archive. `earlier` is of this set-up."""
        setup, attempts = self._setup, _Attempts(self._setup.name)
        series: dict[str, Floats] = {}
        if model:
            past = attempts.run(_PV_BOUNDS, lambda: self._past.update(model, readings, now))
            series.update(past or {})
        plant = None
        if setup.plant or setup.agent:
            plant = self._learn_plant(series, earlier.plant or SitePlant(now), attempts, now)
        nowcast = self._learn_nowcasts(series, earlier.nowcast, attempts, now)
        return Lessons(nowcast, plant, attempts.status(now))

    def _learn_plant(
        self, series: dict[str, Floats], earlier: SitePlant, attempts: _Attempts, now: datetime
    ) -> SitePlant:
        """Fit the plant, put its available power into `series`, and learn the tracking error."""
        plant, agent, confidence = self._setup.plant, self._setup.agent, self._options.confidence
        rows = self._history.plant_readings(self._setup, now, WINDOW_DAYS)[-MINUTES:]
        fit: PlantFit | None = None
        tracking = None
        if plant:
            fit = attempts.run(
                _PLANT, lambda: _read_back(fit_plant(plant, rows, confidence)), earlier.fit
            )
            if _PLANT not in attempts.problems and (
                made := attempts.run(_PLANT, lambda: available_power(plant, fit, rows))
            ):
                series.update({_AVAILABLE: made.available_w, _AVAILABLE_LOW: made.low_w})
        if agent and _AVAILABLE_LOW in series:
            low_w = series[_AVAILABLE_LOW]
            tracking = attempts.run(
                _AGENT,
                lambda: _read_back(learn_tracking(agent, rows, low_w, confidence)),
                earlier.tracking,
            )
        elif agent:
            tracking = earlier.tracking
            attempts.waits[_AGENT] = "The inverter cannot be judged until available power is known."

        def said(*kinds: dict[str, str]) -> str:
            return " ".join(it[part] for it in kinds for part in (_PLANT, _AGENT) if part in it)

        problem = said(attempts.problems, attempts.crashes) or None
        return SitePlant(now, plant, fit, tracking, problem, said(attempts.waits))

    def _learn_nowcasts(
        self,
        series: dict[str, Floats],
        earlier: SiteNowcast | None,
        attempts: _Attempts,
        now: datetime,
    ) -> SiteNowcast | None:
        time_s, duration_s = minutes_until(now), np.full(MINUTES, float(MINUTE_S))

        def train(name: str) -> Nowcast:
            return _read_back(train_nowcast(time_s, duration_s, series[name], self._options))

        pv, available = (earlier.pv, earlier.available) if earlier else (None, None)
        if _PV in series:
            pv = attempts.run(_PV_BOUNDS, lambda: train(_PV), pv)
        if _AVAILABLE in series:
            available = attempts.run(_AVAILABLE_BOUNDS, lambda: train(_AVAILABLE), available)
        return SiteNowcast(now, pv, available) if pv or available else None


def _read_back(table: _Table) -> _Table:
    """Keep a table that the integration would refuse from spoiling its whole message."""
    return table.read(Fields(json.loads(json.dumps(table.to_fields())), "what was learned"))
