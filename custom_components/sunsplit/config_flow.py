"""Setting up and reconfiguring a site: one screen of entities, then one per MQTT topic."""

from collections import Counter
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

from .columns import COLUMNS
from .const import DOMAIN
from .core.messages import MAX_TERMS
from .core.quantities import NET
from .entity_form import MORE, USE_MQTT, entity_fields, read_entities, unusable_entity
from .options_flow import SunsplitOptionsFlow
from .sources import Source, TopicSource, entry_data, read_sources
from .topic_form import ANOTHER, INPUT, TOPIC_SCHEMA, read_topic, topic_answers, topic_errors

_MAX_NAME = 100


class SunsplitConfigFlow(ConfigFlow, domain=DOMAIN):
    """Collects a site's sources. Nothing is saved before the last screen."""

    VERSION = 1

    def __init__(self) -> None:
        self._name = ""
        self._site_id: str | None = None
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
        self._site_id, self._sources = entry.entry_id, read_sources(entry.data)
        self._topics_to_review = [each for each in self._sources if isinstance(each, TopicSource)]
        return await self._async_entities("reconfigure", user_input)

    async def async_step_topic(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask for one MQTT source, and again for as long as the user wants another."""
        errors: dict[str, str] = {}
        if user_input is not None:
            source = read_topic(user_input)
            sources = [*self._sources, source] if source else self._sources
            last = not user_input.get(ANOTHER)
            errors = (topic_errors(source) if source else {}) or _faults(sources, complete=last)
            if not errors:
                self._sources = sources
                del self._topics_to_review[:1]
                return self._finish() if last else await self.async_step_topic()
        schema = self.add_suggested_values_to_schema(TOPIC_SCHEMA, user_input or self._next_topic())
        return self.async_show_form(step_id="topic", data_schema=schema, errors=errors)

    async def _async_entities(
        self, step_id: str, answers: dict[str, Any] | None
    ) -> ConfigFlowResult:
        errors: dict[str, str] = {}
        unusable, use_mqtt = None, bool(self._topics_to_review)
        if answers is not None:
            self._sources, use_mqtt = read_entities(answers), answers[MORE].get(USE_MQTT, False)
            if unusable := unusable_entity(self.hass, self._sources):
                errors = {"base": "wrong_entity_unit"}
            elif not (errors := _faults(self._sources, complete=not use_mqtt)):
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
        missing = _missing(self._sources)
        return {INPUT: missing[0] if missing else NET, ANOTHER: len(missing) > 1}

    def _finish(self) -> ConfigFlowResult:
        for other in self._async_current_entries(include_ignore=False):
            same_meter = _meter(read_sources(other.data)) == _meter(self._sources)
            if same_meter and other.entry_id != self._site_id:
                return self.async_abort(reason="already_configured")
        data = entry_data(self._sources)
        if self.source == SOURCE_RECONFIGURE:
            entry = self._get_reconfigure_entry()
            return self.async_update_reload_and_abort(entry, data_updates=data)
        return self.async_create_entry(title=self._name[:_MAX_NAME], data=data)


def _faults(sources: Sequence[Source], *, complete: bool) -> dict[str, str]:
    """Check the sources together. Until they are `complete`, an input may still be missing."""
    if len({source.address for source in sources}) < len(sources):
        return {"base": "used_twice"}
    for name, count in Counter(source.column for source in sources).items():
        if count > 1 and not COLUMNS[name].summed:
            return {"base": "one_source_only"}
        if count > MAX_TERMS:
            return {"base": "too_many_sources"}
    if complete and (missing := _missing(sources)):
        return {"base": f"missing_{missing[0]}"}
    return {}


def _missing(sources: Sequence[Source]) -> list[str]:
    given = {source.column for source in sources}
    return [name for name, column in COLUMNS.items() if column.required and name not in given]


def _meter(sources: Sequence[Source]) -> set[str]:
    return {source.address for source in sources if source.column == NET}
