"""The screens that follow the options for a site with DC readings or a PV agent."""

from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigFlowResult, OptionsFlow

from ..inputs.sources import read_sources
from .checks import AnswerError, check_agent, check_plant, check_rating, check_readings, find_module
from .form import DATASHEET, MODULE_NAME, agent_schema, plant_schema
from .settings import (
    AGENT,
    AVAILABLE,
    DC_READINGS,
    MODULE,
    PLANT,
    RATED_KVA,
    RATED_KW,
    chosen_sources,
    plant_setup,
)


class AvailableSteps(OptionsFlow):
    """Adds to `_answers`, and saves them after the last screen."""

    _answers: dict[str, Any]

    async def async_step_plant(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask for the DC readings and the array, if they are switched on."""
        if not self._is_on(DC_READINGS):
            return await self.async_step_agent()
        refusal = None
        if user_input is not None:
            try:
                self._answers[PLANT] = await self._async_checked_plant(user_input)
                return await self.async_step_agent()
            except AnswerError as error:
                refusal = error
        schema = plant_schema(
            self.hass,
            user_input or self._answers.get(PLANT, {}),
            {source.column for source in read_sources(self.config_entry.data)},
            refusal.modules if refusal else (),
        )
        return self._show(PLANT, schema, refusal, last_step=not self._is_on(AGENT))

    async def async_step_agent(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask for the setpoints and the inverter's limits, if the agent is switched on."""
        if not self._is_on(AGENT):
            return self._save()
        plant = chosen_sources(self._answers[PLANT]) if self._is_on(DC_READINGS) else []
        refusal = None
        if user_input is not None:
            try:
                check_agent(self.hass, user_input, plant)
                self._answers[AGENT] = user_input
                return self._save()
            except AnswerError as error:
                refusal = error
        rating = {RATED_KVA: self._answers[PLANT][RATED_KW]} if plant else {}
        shown = user_input or self._answers.get(AGENT, rating)
        schema = agent_schema(self.hass, shown, {source.column for source in plant})
        return self._show(AGENT, schema, refusal, last_step=True)

    async def _async_checked_plant(self, answers: dict[str, Any]) -> dict[str, Any]:
        own, before = read_sources(self.config_entry.data), self._answers.get(PLANT, {})
        check_plant(self.hass, answers, own)
        is_same = all(answers.get(key) == before.get(key) for key in (MODULE_NAME, DATASHEET))
        if before and is_same:
            module = before[MODULE]
        else:
            module = await self.hass.async_add_executor_job(find_module, answers)
        plant = {**answers, MODULE: module}
        # A passing shadow must not stand in the way of saving other options.
        if plant != before:
            check_rating(plant_setup(plant))
            check_readings(self.hass, plant_setup(plant), [*chosen_sources(plant), *own])
        return plant

    def _is_on(self, switch: str) -> bool:
        return bool(self._answers.get(AVAILABLE, {}).get(switch))

    def _show(
        self, step_id: str, schema: vol.Schema, refusal: AnswerError | None, *, last_step: bool
    ) -> ConfigFlowResult:
        return self.async_show_form(
            step_id=step_id,
            data_schema=schema,
            errors={"base": refusal.key} if refusal else {},
            description_placeholders=refusal.placeholders if refusal else None,
            last_step=last_step,
        )

    def _save(self) -> ConfigFlowResult:
        # Older releases lack OptionsFlowWithReload, and newer ones forbid an update listener
        # beside a reconfigure step that reloads.
        entry, entries = self.config_entry, self.hass.config_entries
        if entries.async_update_entry(entry, options=self._answers):
            entries.async_schedule_reload(entry.entry_id)
        return self.async_create_entry(data=self._answers)
