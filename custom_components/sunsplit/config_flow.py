"""Setting up and reconfiguring a site: one screen, then any further topics, then their test."""

import asyncio
from collections.abc import Sequence
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigFlowResult,
)
from homeassistant.const import CONF_NAME
from homeassistant.core import callback
from homeassistant.helpers.selector import BooleanSelector, TextSelector

from .community.belonging import is_community, site_entries
from .community.flow import CommunitySteps
from .const import DOMAIN
from .core.model import AUTO
from .core.quantities import GHI, NET
from .forms.energy_settings import async_dashboard_sources
from .forms.entities import entity_fields, mixes_counters_and_power, read_entities, unusable_entity
from .forms.options_flow import SunsplitOptionsFlow
from .forms.preset import DEVICES, preset_fields, read_presets
from .forms.probe import LISTEN_S, Finding, async_describe, async_probe
from .forms.topic import ANOTHER, INPUT, TOPIC_SCHEMA, read_topic, topic_answers, topic_errors
from .inputs.columns import COLUMNS
from .inputs.rules import conflict, has_sunlight, lack, meter, number_neighbours
from .inputs.sources import Source, TopicSource, entry_data, read_sources
from .options import Options

_MAX_NAME = 100
_USE_MQTT = "use_mqtt"


class SunsplitConfigFlow(CommunitySteps, domain=DOMAIN):
    """Collects a site's sources. Nothing is saved before the last screen."""

    VERSION = 1

    def __init__(self) -> None:
        self._name = ""
        self._site_id: str | None = None
        self._method = AUTO
        self._before: list[Source] = []
        self._sources: list[Source] = []
        self._topics_to_review: list[TopicSource] = []
        self._devices: dict[str, Any] = {}
        self._typed_topics: list[TopicSource] = []
        self._probe: asyncio.Task[dict[TopicSource, Finding]] | None = None
        self._findings: dict[TopicSource, Finding] = {}

    @staticmethod
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> SunsplitOptionsFlow:
        """Offer the options."""
        return SunsplitOptionsFlow()

    @classmethod
    @callback
    def async_supports_options_flow(cls, config_entry: ConfigEntry) -> bool:
        """Offer none for a community, where Reconfigure changes everything."""
        return not is_community(config_entry)

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Begin. A community is offered only once there is a site."""
        if not self.hass.config_entries.async_has_entries(
            "mqtt", include_ignore=False, include_disabled=False
        ):
            return self.async_abort(reason="mqtt_required")
        if user_input is None and site_entries(self.hass):
            return await self.async_step_kind()
        return await self.async_step_site(user_input)

    async def async_step_kind(self, user_input: object = None) -> ConfigFlowResult:
        """Ask what to add."""
        return self.async_show_menu(step_id="kind", menu_options=["site", "community"])

    async def async_step_site(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask for a name and the entities."""
        name = (user_input or {}).get(CONF_NAME, "").strip()
        self._name = name or self._name or self.hass.config.location_name
        if user_input is None:
            known = await async_dashboard_sources(self.hass)
            self._sources = [] if self._is_taken(known) else known
        return await self._async_entities("user", user_input)

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Go through the same screens, filled in."""
        entry = self._get_reconfigure_entry()
        if is_community(entry):
            return await self.async_step_community()
        self._site_id, self._method = entry.entry_id, Options.from_stored(entry.options).method
        if user_input is None:
            self._sources = self._before = read_sources(entry.data)
            self._typed_topics = _topics(self._sources)
        return await self._async_entities("reconfigure", user_input)

    async def async_step_topic(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask for one MQTT source, and again for as long as the user wants another."""
        errors: dict[str, str] = {}
        if user_input is not None:
            source = read_topic(user_input)
            sources = [*self._sources, source] if source else self._sources
            last = not user_input.get(ANOTHER)
            errors = (topic_errors(source) if source else {}) or self._faults(
                sources, complete=last
            )
            if not errors:
                self._sources = sources
                self._typed_topics += [source] if source else []
                del self._topics_to_review[:1]
                return await (self.async_step_listen() if last else self.async_step_topic())
        schema = self.add_suggested_values_to_schema(TOPIC_SCHEMA, user_input or self._next_topic())
        step_id = "known_topic" if self._topics_to_review else "topic"
        return self.async_show_form(step_id=step_id, data_schema=schema, errors=errors)

    async def async_step_known_topic(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Take the same answers from the screen that also tells how to drop a source."""
        return await self.async_step_topic(user_input)

    async def async_step_listen(self, user_input: object = None) -> ConfigFlowResult:
        """Try the topics, unless the site already reads them all."""
        if self._probe is None:
            topics = _topics(number_neighbours(self._sources, self._before))
            if set(topics) <= set(self._before):
                return await self.async_step_finish()
            # Not eager: a task that is done at once would have no progress to show.
            probe = async_probe(self.hass, topics)
            self._probe = self.hass.async_create_background_task(probe, "sunsplit probe", False)
        if not self._probe.done():
            return self.async_show_progress(
                step_id="listen",
                progress_action="listen",
                progress_task=self._probe,
                description_placeholders={"seconds": str(LISTEN_S)},
            )
        self._findings, self._probe = self._probe.result(), None
        return self.async_show_progress_done(next_step_id="heard")

    async def async_step_heard(self, user_input: object = None) -> ConfigFlowResult:
        """Show what each topic gave. The user may go on in any case: some devices are slow."""
        all_read = all(each.outcome == "read" for each in self._findings.values())
        return self.async_show_menu(
            step_id="heard",
            menu_options=["finish", "correct"] if all_read else ["correct", "listen", "finish"],
            description_placeholders={"findings": await async_describe(self.hass, self._findings)},
        )

    async def async_step_correct(self, user_input: object = None) -> ConfigFlowResult:
        """Go back to the first screen, with every answer kept."""
        step_id = "reconfigure" if self.source == SOURCE_RECONFIGURE else "user"
        return await self._async_entities(step_id, None)

    async def async_step_finish(self, user_input: object = None) -> ConfigFlowResult:
        """Save the site."""
        if self._is_taken(self._sources):
            return self.async_abort(reason="already_configured")
        data = entry_data(number_neighbours(self._sources, self._before))
        if self.source == SOURCE_RECONFIGURE:
            entry = self._get_reconfigure_entry()
            return self.async_update_reload_and_abort(entry, data_updates=data)
        return self.async_create_entry(title=self._name[:_MAX_NAME], data=data)

    async def _async_entities(
        self, step_id: str, answers: dict[str, Any] | None
    ) -> ConfigFlowResult:
        errors: dict[str, str] = {}
        unusable, use_mqtt = None, bool(self._typed_topics)
        if answers is not None:
            use_mqtt, self._devices = answers.get(_USE_MQTT, False), answers.get(DEVICES, {})
            presets, error = read_presets(self._devices)
            entities = read_entities(answers)
            self._sources = [*entities, *presets]
            if meter(entities) and meter(presets):
                error = "two_meters"
            if unusable := unusable_entity(self.hass, entities):
                error = "wrong_entity_unit"
            errors = (
                {"base": error} if error else self._faults(self._sources, complete=not use_mqtt)
            )
            if not errors:
                # A device takes the place of the topics that its input had.
                taken = {each.column for each in presets if not COLUMNS[each.column].numbered}
                self._topics_to_review = [t for t in self._typed_topics if t.column not in taken]
                self._typed_topics = []
                return await (self.async_step_topic() if use_mqtt else self.async_step_listen())
        fields = {
            **entity_fields(self.hass, self._sources, self._site_id),
            **preset_fields(self._devices),
            vol.Optional(_USE_MQTT, description={"suggested_value": use_mqtt}): BooleanSelector(),
        }
        if self.source != SOURCE_RECONFIGURE:
            fields = {vol.Required(CONF_NAME, default=self._name): TextSelector(), **fields}
        return self.async_show_form(
            step_id=step_id,
            data_schema=vol.Schema(fields),
            errors=errors,
            description_placeholders=unusable,
        )

    def _next_topic(self) -> dict[str, Any]:
        """Suggest a topic that the site already has, or else an input that it still lacks."""
        if waiting := self._topics_to_review:
            return {**topic_answers(waiting[0]), ANOTHER: len(waiting) > 1}
        only_sunlight_lacks = meter(self._sources) and not has_sunlight(self._sources)
        return {INPUT: GHI if only_sunlight_lacks else NET, ANOTHER: False}

    def _faults(self, sources: Sequence[Source], *, complete: bool) -> dict[str, str]:
        """Check the sources together. Until they are `complete`, an input may still be missing."""
        if mixes_counters_and_power(self.hass, sources):
            return {"base": "counters_and_power"}
        error = conflict(sources) or (lack(sources, self._method) if complete else None)
        return {"base": error} if error else {}

    def _is_taken(self, sources: Sequence[Source]) -> bool:
        """Tell whether another site has the same meter."""
        return any(
            other.entry_id != self._site_id and meter(read_sources(other.data)) == meter(sources)
            for other in site_entries(self.hass)
        )


def _topics(sources: Sequence[Source]) -> list[TopicSource]:
    return [source for source in sources if isinstance(source, TopicSource)]
