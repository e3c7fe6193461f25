"""All the numerics of one tick, in their order. It loads pvlib, so never import it on the loop."""

from collections.abc import Callable, Iterable, Mapping

from ..availability.agent import Agent
from ..availability.gauge import PlantGauge, RoofGauge
from ..availability.settings import PLANT_SUNLIGHT, AvailableSettings
from ..core.nowcast.setup import NowcastSetup
from ..core.plant_message import SitePlant
from ..core.quantities import PLANT_COLUMNS
from ..inputs.sources import Source
from ..nowcasting.lookahead import Lookahead
from .splitter import Splitter, without_pv


class Chain:
    """The plant gives sunlight to the split, both feed the nowcasts, and these the agent.

    `gauge` tells available power: it is the `plant`, or else reads the learned roof.
    """

    def __init__(
        self,
        nowcast: NowcastSetup,
        available: AvailableSettings,
        sources: Iterable[Source],
        send_flexibility: Callable[[str], None],
        *,
        has_pv: bool,
    ) -> None:
        self._has_pv, self._sunlight_column = has_pv, available.sunlight_column(sources)
        self.splitter = Splitter()
        self.plant = PlantGauge(available.plant) if available.plant else None
        self.gauge = self.plant or (RoofGauge() if available.enabled else None)
        self.lookahead = Lookahead(nowcast, behind_meter=available.behind_meter)
        self.agent = Agent(available.agent, send_flexibility) if available.agent else None

    def split_columns(self, read: Iterable[str]) -> set[str]:
        """Name the estimator's columns, given those that are `read`."""
        return {*read, *filter(None, [self._sunlight_column])} - set(PLANT_COLUMNS)

    def use_plant(self, learned: SitePlant) -> None:
        """Take what the trainer has learned of the plant and the inverter."""
        if self.plant:
            self.plant.fit = learned.fit_for(self.plant.setup)
        if self.agent:
            self.agent.tracking = learned.tracking

    def update(
        self, start_s: float, duration_s: float, means: Mapping[str, float | None]
    ) -> dict[str, float]:
        """Return every power that is known for this tick, by name."""
        end_s, plant, gauge = start_s + duration_s, self.plant, self.gauge
        of_split = {name: mean for name, mean in means.items() if name not in PLANT_COLUMNS}
        if plant:
            plant.read(start_s, duration_s, means)
            if self._sunlight_column:
                of_split[self._sunlight_column] = plant.sunlight_w
        split = (
            self.splitter.split(start_s, duration_s, of_split)
            if self._has_pv
            else without_pv(means)
        )
        if isinstance(gauge, RoofGauge):
            gauge.read(split)
        supply = gauge.supply if gauge else None

        known = {name: value for name, value in split.items() if not name.startswith("available")}
        if supply:
            known["available_w"], known["curtailed_w"] = supply.available_w, supply.curtailed_w
            known["available_low_w"], known["available_high_w"] = supply.low_w, supply.high_w
        if plant and plant.sunlight_w is not None:
            known[PLANT_SUNLIGHT] = plant.sunlight_w
        known |= self.lookahead.update(end_s, duration_s, split, supply)
        if self.agent:
            self.agent.offer(end_s, self.lookahead.available)
        return known

    def skip(self, now_s: float, *, rewind: bool) -> None:
        """Pass over a tick in which the clock jumped, backwards if `rewind`."""
        if rewind:
            self.splitter.rewind()
        if self.agent:
            self.agent.offer(now_s, None)
