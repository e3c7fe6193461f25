"""Setting up and reconfiguring a community: its name and prices, its members, then any groups."""

from functools import cached_property
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.core import callback

from ..const import DOMAIN
from ..core.community_setup import CommunitySetup
from ..core.document import DocumentError
from ..core.quantities import NET
from ..forms.entities import mixes_counters_and_power, unusable_entity
from ..inputs.rules import conflict
from ..inputs.sources import EntitySource, entry_data, read_sources
from ..planning.form import fault
from ..planning.settings import Settings
from .belonging import COMMUNITY, Belonging, async_enrol, id_for, site_entries
from .forms import (
    CONNECTION,
    EDIT_GROUPS,
    GRID,
    MEMBERS,
    METER_SIGNS,
    community_schema,
    members_schema,
)
from .grid_form import checked, grid_answers, limits_kw, limits_w, read_grid
from .group_flow import GroupSteps
from .layout import MAX_NAME, distinct, layout_data, read_layout
from .offers import Offers

_TARIFFS = ("buy", "sell")


class CommunitySteps(GroupSteps):
    """The community's screens of the one config flow. Nothing is saved before the last."""

    _answers: dict[str, Any]
    _names: dict[str, str]
    _saved: CommunitySetup | None = None

    @cached_property
    def _offers(self) -> Offers:
        return Offers(self.hass)

    @callback
    def async_remove(self) -> None:
        """Stop listening when the flow ends."""
        self._offers.stop()

    async def async_step_community(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the name, the prices and the connection. Offers come in meanwhile."""
        await self._offers.async_listen()
        # A section that is not sent stays as it was.
        self._answers = {**self._saved_answers(), **(user_input or {})}
        unusable = unusable_entity(self.hass, self._meter())
        error = user_input and ("wrong_entity_unit" if unusable else self._fault())
        if user_input and not error:
            return await self.async_step_members()
        return self.async_show_form(
            step_id="community",
            data_schema=community_schema(self.hass, self._answers),
            errors={"base": error} if error else None,
            description_placeholders=unusable,
            last_step=False,
        )

    async def async_step_members(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the members. Groups may come as YAML here, or from the screens that follow."""
        if user_input is None:
            self._names = self._candidates()
        shown: dict[str, Any] = {}
        if before := self._saved:
            members = [each.site_id for each in before.members]
            shown = {MEMBERS: members, GRID: grid_answers(before, self._names)}
        shown |= user_input or {}
        error, detail = None, ""
        if user_input is not None and not shown[MEMBERS]:
            error = "no_members"
        elif user_input is not None:
            try:
                self._draft = self._layout(shown)
            except (vol.Invalid, DocumentError) as invalid:
                error, detail = "bad_grid", str(invalid)
            else:
                if shown.get(EDIT_GROUPS):
                    return await self.async_step_groups()
                return await self.async_step_save_community()
        return self.async_show_form(
            step_id="members",
            data_schema=members_schema(self._names, shown),
            errors={"base": error} if error else None,
            description_placeholders={"community_id": self._community_id, "detail": detail},
        )

    @property
    def _title(self) -> str:
        return str(self._answers[CONF_NAME]).strip()[:MAX_NAME]

    @property
    def _community_id(self) -> str:
        if self._saved:
            return str(self._get_reconfigure_entry().data[COMMUNITY])
        return id_for(self._title)

    def _saved_answers(self) -> dict[str, Any]:
        if self.source != SOURCE_RECONFIGURE:
            return {}
        entry = self._get_reconfigure_entry()
        self._saved, sources = read_layout(self.hass, entry), read_sources(entry.data)
        meter = {
            key: [each.address for each in sources if each.sign == sign]
            for key, sign in METER_SIGNS.items()
        }
        return {
            CONF_NAME: entry.title,
            **entry.options,
            CONNECTION: meter | limits_kw(self._saved),
        }

    def _meter(self) -> list[EntitySource]:
        connection = self._answers.get(CONNECTION, {})
        return [
            EntitySource(NET, entity_id, sign)
            for key, sign in METER_SIGNS.items()
            for entity_id in connection.get(key, ())
        ]

    def _fault(self) -> str | None:
        entries = self.hass.config_entries
        if not self._title:
            return "no_name"
        if not self._saved and entries.async_entry_for_domain_unique_id(DOMAIN, self._community_id):
            return "name_taken"
        if mixes_counters_and_power(self.hass, self._meter()):
            return "counters_and_power"
        if fault(self.hass, self._answers) == "bad_times":
            return "bad_times"
        if not Settings.from_stored(self._answers).buy.is_set:
            return "no_buying_price"
        # An empty list of members would be a dead end. From here, the user can try again.
        return conflict(self._meter()) or (None if self._candidates() else "no_candidates")

    def _candidates(self) -> dict[str, str]:
        """Name the members so far, which keep their names, then free local sites, then offers."""
        own_id = self._community_id
        known = {each.site_id: each.name for each in self._saved.members} if self._saved else {}
        local = {
            entry.entry_id: entry.title[:MAX_NAME]
            for entry in site_entries(self.hass)
            if Belonging.from_stored(entry.options).community in (None, own_id)
        }
        return distinct(known | local | self._offers.names(own_id) | known)

    def _layout(self, answers: dict[str, Any]) -> CommunitySetup:
        chosen = list(dict.fromkeys(answers[MEMBERS]))
        members, groups, voltage_limits = read_grid(answers.get(GRID, {}), self._names, chosen)
        limits = limits_w(self._answers.get(CONNECTION, {}))
        zone = self.hass.config.time_zone
        return checked(
            CommunitySetup(self._title, zone, members, groups, *limits, (), voltage_limits)
        )

    async def async_step_save_community(self, user_input: object = None) -> ConfigFlowResult:
        """Save the community, and enrol its local sites."""
        community_id, layout = self._community_id, self._draft
        data = {COMMUNITY: community_id, **entry_data(self._meter()), **layout_data(layout)}
        options = {key: self._answers[key] for key in _TARIFFS if key in self._answers}
        if not self._saved:
            await self.async_set_unique_id(community_id)
            self._abort_if_unique_id_configured()
        async_enrol(self.hass, community_id, {each.site_id for each in layout.members})
        if not self._saved:
            return self.async_create_entry(title=layout.name, data=data, options=options)
        return self.async_update_reload_and_abort(
            self._get_reconfigure_entry(),
            title=layout.name,
            data=data,
            options=options,
            reason="community_changed",
        )
