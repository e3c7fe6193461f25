"""The screens that add, change and remove a community's groups."""

from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigFlow, ConfigFlowResult
from homeassistant.const import CONF_NAME

from ..core.community_setup import MAX_GROUPS, CommunitySetup, GroupSetup
from ..core.document import DocumentError
from .forms import MEMBERS
from .grid_form import checked, limits_w
from .group_form import GROUP, PARENT, choice_schema, group_answers, group_schema, outline
from .grouping import with_group, without_group
from .layout import MAX_NAME


class GroupSteps(ConfigFlow):
    """Works on `_draft`, which the subclass sets, and saves in its step `save_community`."""

    _draft: CommunitySetup
    _chosen_group: str

    async def async_step_groups(self, user_input: object = None) -> ConfigFlowResult:
        """Show the groups so far, and ask what to do."""
        count = len(self._draft.groups)
        offered = {
            "add_group": count < MAX_GROUPS,
            "choose_group": count > 0,
            "remove_group": count > 0,
            "save_community": True,
        }
        return self.async_show_menu(
            step_id="groups",
            menu_options=[step for step, is_offered in offered.items() if is_offered],
            description_placeholders={"outline": outline(self._draft)},
        )

    async def async_step_add_group(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for a new group. An empty form goes back."""
        if user_input is not None and all(it in ("", []) for it in user_input.values()):
            return await self.async_step_groups()
        return await self._async_group("add_group", None, user_input)

    async def async_step_choose_group(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask which group to change."""
        if user_input is None:
            schema = choice_schema(self._draft)
            return self.async_show_form(step_id="choose_group", data_schema=schema, last_step=False)
        if GROUP not in user_input:
            return await self.async_step_groups()
        self._chosen_group = user_input[GROUP]
        return await self.async_step_change_group()

    async def async_step_change_group(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Show the chosen group, filled in."""
        return await self._async_group("change_group", self._chosen_group, user_input)

    async def async_step_remove_group(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask which group to remove."""
        if user_input is None:
            schema = choice_schema(self._draft)
            return self.async_show_form(step_id="remove_group", data_schema=schema, last_step=False)
        if GROUP in user_input:
            self._draft = without_group(self._draft, user_input[GROUP])
        return await self.async_step_groups()

    async def _async_group(
        self, step_id: str, old_name: str | None, answers: dict[str, Any] | None
    ) -> ConfigFlowResult:
        draft, errors, detail = self._draft, {}, ""
        if answers is None:
            answers = group_answers(draft, old_name) if old_name else {}
        elif not (name := answers.get(CONF_NAME, "").strip()[:MAX_NAME].rstrip()):
            errors = {CONF_NAME: "no_group_name"}
        elif name != old_name and any(each.name == name for each in draft.groups):
            errors = {CONF_NAME: "group_name_taken"}
        else:
            group = GroupSetup(name, answers.get(PARENT), *limits_w(answers))
            try:
                self._draft = checked(with_group(draft, group, answers.get(MEMBERS, ()), old_name))
            except (vol.Invalid, DocumentError) as invalid:
                errors, detail = {"base": "bad_grid"}, str(invalid)
            else:
                return await self.async_step_groups()
        return self.async_show_form(
            step_id=step_id,
            data_schema=group_schema(draft, old_name, answers),
            errors=errors,
            description_placeholders={"detail": detail},
            last_step=False,
        )
