"""The screens that add, change and remove a community's groups."""

import pytest

from tests.integration.test_community_flow import GRID, shown
from tests.integration.test_package import TEXTS, assert_described
from tests.support.community_hub import Remote


@pytest.fixture
def street(street):
    street.remotes["ann"] = Remote("Ann", 100)
    return street


async def open_groups(street, **more):
    answers = {"members": ["site1", "ann"], "edit_groups": True, **more}
    return await street.answer(await street.members_form(), answers)


async def go(street, menu, choice, *answers):
    """Choose from the menu, and answer the screens that follow."""
    step = await street.answer(menu, {"next_step_id": choice})
    for each in answers:
        step = await street.answer(step, each)
    return step


def outline(menu):
    return menu["description_placeholders"]["outline"].splitlines()


async def test_the_forms_store_what_the_yaml_does(street):
    menu = await open_groups(street, grid={"voltage_limits": GRID["voltage_limits"]})
    assert menu["menu_options"] == ["add_group", "save_community"]
    north = {"name": " North ", "members": ["site1", "ann"], "import_limit_kw": 12.5}
    block = {"name": "Block", "members": ["ann"], "parent": "North", "export_limit_kw": 0}
    for group in (north, block):
        menu = await go(street, menu, "add_group", group)
    assert outline(menu) == [
        "- **Elm Street**",
        "  - **North** (import ≤ 12.5 kW): Home",
        "    - **Block** (export ≤ 0 kW): Ann",
    ]
    assert street.entry is None
    await go(street, menu, "save_community")
    by_forms = dict(street.entry.data)
    await street.found("site1", grid=GRID)
    assert street.entry.data == by_forms


async def test_a_group_is_renamed_moved_and_removed(street):
    await street.found("site1", grid=GRID)
    menu = await open_groups(street)
    before = outline(menu)
    form = await go(street, menu, "choose_group", {"group": "Block"})
    assert outline(await street.answer(form, shown(form))) == before
    form = await go(street, menu, "choose_group", {"group": "North"})
    assert "parent" not in form["data_schema"].schema  # it can't lie in itself, or in Block
    offered = form["data_schema"].schema["members"].config["options"]
    assert [each["label"] for each in offered] == ["Home", "Ann (now in Block)"]
    await street.answer(form, {"name": "[South](x)"})
    await go(street, menu, "add_group", {"name": "Town"})
    form = await go(street, menu, "choose_group", {"group": "[South](x)"})
    assert outline(await street.answer(form, shown(form) | {"parent": "Town"})) == [
        "- **Elm Street**: Home",
        "  - **Town**",
        r"    - **\[South\]\(x\)**",
        "      - **Block** (export ≤ 0 kW): Ann",
    ]
    await go(street, menu, "remove_group", {"group": "[South](x)"})
    after = await go(street, menu, "remove_group", {"group": "Block"})
    assert outline(after) == ["- **Elm Street**: Home", "  - **Town**: Ann"]
    assert len(street.entry.data["groups"]) == 2
    assert (await go(street, menu, "save_community"))["reason"] == "community_changed"
    await street.wait(60)
    assert (street.number("town_net_power"), street.state("block_net_power")) == (100, None)
    assert len(street.setup().voltage_limits) == 1


async def test_each_screen_is_labelled_and_can_be_left_or_corrected(street):
    menu = await open_groups(street, grid=GRID)
    texts = TEXTS["config"]["step"]
    assert menu["menu_options"] == list(texts["groups"]["menu_options"])
    for choice in ("add_group", "choose_group", "remove_group"):
        form = await go(street, menu, choice)
        assert_described(form["data_schema"], texts[choice])
        assert outline(await street.answer(form, {})) == outline(menu)
    form = await go(street, menu, "choose_group", {"group": "Block"})
    assert_described(form["data_schema"], texts["change_group"])
    for name, errors in [
        (" ", {"name": "no_group_name"}),
        ("North", {"name": "group_name_taken"}),
        ("site1", {"base": "bad_grid"}),
    ]:
        step = await street.answer(form, {"name": name, "members": ["site1"]})
        assert (step["errors"], shown(step)["members"]) == (errors, ["site1"])
    assert outline(await street.answer(form, shown(form))) == outline(menu)


async def test_a_full_community_is_offered_no_more_groups(street):
    menu = await open_groups(street, grid={"groups": [{"name": f"G{n}"} for n in range(100)]})
    assert "add_group" not in menu["menu_options"]
