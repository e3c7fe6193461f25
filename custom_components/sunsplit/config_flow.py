"""Setting up and reconfiguring a site: one screen of entities, then one per MQTT topic."""

from collections.abc import Sequence
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigFlow,
    ConfigFlowResult,
)
from homeassistant.const import CONF_NAME
from homeassistant.core import callback
from homeassistant.helpers.selector import TextSelector

from .const import DOMAIN
from .core.model import AUTO
from .core.quantities import GHI, NET
from .entity_form import USE_MQTT, entity_fields, read_entities, unusable_entity
from .options import Options
from .options_flow import SunsplitOptionsFlow
from .source_rules import conflict, has_sunlight, lack, meter, number_neighbours
from .sources import Source, TopicSource, entry_data, read_sources
from .topic_form import ANOTHER, INPUT, TOPIC_SCHEMA, read_topic, topic_answers, topic_errors

_MAX_NAME = 100


class SunsplitConfigFlow(ConfigFlow, domain=DOMAIN):
    """Collects a site's sources. Nothing is saved before the last screen."""

    VERSION = 1

    def __init__(self) -> None:
        self._name = ""
        self._site_id: str | None = None
        self._method = AUTO
        self._before: list[Source] = []
        self._sources: list[Source] = []
        self._topics_to_review: list[TopicSource] = []

    @staticmethod
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> SunsplitOptionsFlow:
        """Offer the options."""
        return SunsplitOptionsFlow()

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask for a name and the entities."""
        if not self.hass.config_entries.async_has_entries(
            "mqtt", include_ignore=False, include_disabled=False
        ):
            return self.async_abort(reason="mqtt_required")
        name = (user_input or {}).get(CONF_NAME, "").strip()
        self._name = name or self.hass.config.location_name
        return await self._async_entities("user", user_input)

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Go through the same screens, filled in."""
        entry = self._get_reconfigure_entry()
        self._site_id, self._method = entry.entry_id, Options.from_stored(entry.options).method
        self._sources = self._before = read_sources(entry.data)
        self._topics_to_review = [each for each in self._sources if isinstance(each, TopicSource)]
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
                del self._topics_to_review[:1]
                return self._finish() if last else await self.async_step_topic()
        schema = self.add_suggested_values_to_schema(TOPIC_SCHEMA, user_input or self._next_topic())
        step_id = "known_topic" if self._topics_to_review else "topic"
        return self.async_show_form(step_id=step_id, data_schema=schema, errors=errors)

    async def async_step_known_topic(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Take the same answers from the screen that also tells how to drop a source."""
        return await self.async_step_topic(user_input)

    async def _async_entities(
        self, step_id: str, answers: dict[str, Any] | None
    ) -> ConfigFlowResult:
        errors: dict[str, str] = {}
        unusable, use_mqtt = None, bool(self._topics_to_review)
        if answers is not None:
            self._sources, use_mqtt = read_entities(answers), answers.get(USE_MQTT, False)
            if unusable := unusable_entity(self.hass, self._sources):
                errors = {"base": "wrong_entity_unit"}
            elif not (errors := self._faults(self._sources, complete=not use_mqtt)):
                return await self.async_step_topic() if use_mqtt else self._finish()
        fields = entity_fields(self.hass, self._sources, use_mqtt, self._site_id)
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
        error = conflict(sources) or (lack(sources, self._method) if complete else None)
        return {"base": error} if error else {}

    def _finish(self) -> ConfigFlowResult:
        for other in self._async_current_entries(include_ignore=False):
            same_meter = meter(read_sources(other.data)) == meter(self._sources)
            if same_meter and other.entry_id != self._site_id:
                return self.async_abort(reason="already_configured")
        data = entry_data(number_neighbours(self._sources, self._before))
        if self.source == SOURCE_RECONFIGURE:
            entry = self._get_reconfigure_entry()
            return self.async_update_reload_and_abort(entry, data_updates=data)
        return self.async_create_entry(title=self._name[:_MAX_NAME], data=data)
