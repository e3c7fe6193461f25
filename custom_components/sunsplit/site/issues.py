"""A site's entries under Settings, Repairs. Each goes when its cause does.

Not named `repairs`, which Home Assistant would take for a platform of fix flows.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta

from homeassistant.components.recorder import is_entity_recorded
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.util import dt as dt_util

from ..community.belonging import Belonging
from ..const import DOMAIN, SunsplitConfigEntry, Update
from ..core.findings import Finding, Kind
from ..core.messages import Term
from ..core.plant.problems import Problem
from ..core.quantities import NET, REFERENCES
from .announcement import site_setup
from .trainer import TrainerLink

NOT_RECORDED = "not_recorded"
SILENT_TRAINER = "silent_trainer"
MODEL_REFUSED = "model_refused"
REVERSED_NEIGHBOUR = "reversed_neighbour"
PLANT_READINGS = "plant_readings"
PLANT_NOT_LEARNED = "plant_not_learned"

_HELP_URL = "https://github.com/sunsplit/sunsplit/blob/main/docs/troubleshooting.md"
_CHECK_EVERY = timedelta(minutes=5)
_PATIENCE = timedelta(hours=1)
_LONGEST_SILENCE = timedelta(days=2)  # a trainer reports at least every night

# By the end of the id: the translation key and its placeholders.
_Wanted = Mapping[str, tuple[str, dict[str, str]]]
_Inputs = Mapping[str, tuple[Term, ...]]


class Issues:
    """Leaves an issue alone while its cause is unknown, so that a restart keeps it ignored."""

    def __init__(
        self, hass: HomeAssistant, entry: SunsplitConfigEntry, trainer: TrainerLink
    ) -> None:
        self._hass, self._entry, self._trainer = hass, entry, trainer
        self._silent_since: datetime | None = None

    @callback
    def start(self) -> None:
        """Keep the issues up to date until the entry is unloaded."""
        hass, entry = self._hass, self._entry
        for cancel in (
            async_dispatcher_connect(hass, Update.TRAINING.signal(entry.entry_id), self._refresh),
            async_track_time_interval(hass, self._refresh, _CHECK_EVERY, cancel_on_shutdown=True),
        ):
            entry.async_on_unload(cancel)
        self._refresh()

    @callback
    def _refresh(self, _: datetime | None = None) -> None:
        inputs = site_setup(self._hass, self._entry).inputs
        unrecorded = self._unrecorded(inputs)
        self._show_if(NOT_RECORDED, bool(unrecorded), entities=", ".join(unrecorded))
        refusal = self._trainer.refusal
        self._show_if(MODEL_REFUSED, refusal is not None, detail=refusal or "")
        self._watch_trainer(dt_util.utcnow())
        self._watch_plant()
        if news := self._trainer.news:
            has_pv = Belonging.from_stored(self._entry.options).has_pv
            wanted = {
                f"_{each.kind}_{each.column or 'roof'}": _describe(each, inputs)
                for each in news.findings
                if has_pv or each.kind is not Kind.NO_PV
            }
            self._show("finding", wanted)

    def _unrecorded(self, inputs: _Inputs) -> list[str]:
        hass, registry = self._hass, er.async_get(self._hass)
        return [
            term.entity_id
            for terms in inputs.values()
            for term in terms
            if ((registered := registry.async_get(term.entity_id)) and registered.disabled)
            or (
                "recorder" in hass.config.components
                and not is_entity_recorded(hass, term.entity_id)
            )
        ]

    def _watch_trainer(self, now: datetime) -> None:
        news = self._trainer.news
        if self._trainer.is_online and news and now - news.time < _LONGEST_SILENCE:
            self._silent_since = None
            self._show_if(SILENT_TRAINER, False)
            return
        self._silent_since = self._silent_since or now
        if now - self._silent_since >= _PATIENCE:
            self._show_if(SILENT_TRAINER, True)

    def _watch_plant(self) -> None:
        site = self._entry.runtime_data
        plant, learned = site.chain.plant, site.plant.latest
        if (lasting := plant.lasting if plant else Problem.NONE) is not None:
            self._show_if(PLANT_READINGS, bool(lasting), detail=lasting.sentence)
        is_current = learned and site.chain.gauge and learned.setup == (plant and plant.setup)
        problem = learned.problem if learned and is_current else None
        self._show_if(PLANT_NOT_LEARNED, bool(problem), detail=problem or "")

    def _show_if(self, key: str, is_wrong: bool, **placeholders: str) -> None:
        self._show(key, {"": (key, placeholders)} if is_wrong else {})

    def _show(self, group: str, wanted: _Wanted) -> None:
        """Make a group's issues the wanted ones."""
        prefix = f"{self._entry.entry_id}_{group}"
        for issue_id in _issue_ids(self._hass, prefix):
            if issue_id.removeprefix(prefix) not in wanted:
                ir.async_delete_issue(self._hass, DOMAIN, issue_id)
        for ending, (key, placeholders) in wanted.items():
            ir.async_create_issue(
                self._hass,
                DOMAIN,
                prefix + ending,
                is_fixable=False,
                learn_more_url=_HELP_URL,
                severity=ir.IssueSeverity.WARNING,
                translation_key=key,
                translation_placeholders={"site": self._entry.title, **placeholders},
            )


@callback
def async_delete_issues(hass: HomeAssistant, site_id: str) -> None:
    """Withdraw all of a site's issues."""
    for issue_id in _issue_ids(hass, f"{site_id}_"):
        ir.async_delete_issue(hass, DOMAIN, issue_id)


def _issue_ids(hass: HomeAssistant, prefix: str) -> list[str]:
    issues = ir.async_get(hass).issues
    return [each for domain, each in issues if domain == DOMAIN and each.startswith(prefix)]


def _describe(finding: Finding, inputs: _Inputs) -> tuple[str, dict[str, str]]:
    is_neighbours = finding.kind is Kind.REVERSED_SIGN and finding.column in REFERENCES
    entities = ", ".join(term.entity_id for term in inputs.get(finding.column or NET, ()))
    placeholders = {**finding.placeholders(dt_util.get_default_time_zone()), "entities": entities}
    return REVERSED_NEIGHBOUR if is_neighbours else str(finding.kind), placeholders
