"""The community's view in the plain demo's frontend. Its entities and its forecast are composed."""

from datetime import UTC, datetime, timedelta

from playwright.async_api import expect

from custom_components.sunsplit.community.sensors import SENSORS

from .test_card import HASS, HOSTILE, PV, loaded_card, numbers, open_new_dashboard

# The card is given a Home Assistant of its own, in which the demo's PV is the community's past.
SHOW = f"""([sensors, outlook]) => {{
    const real = {HASS};
    const by = (make) => Object.fromEntries(sensors.map((each) => [each.entity_id, make(each)]));
    const card = (window.street ??= document.createElement("sunsplit-card"));
    card.id = "street";
    card.style = "position: absolute; z-index: 9; inset: 0 8px auto";
    card.addEventListener("hass-more-info", (event) => (window.opened = event.detail.entityId));
    card.setConfig({{device_id: "street"}});
    card.hass = {{
        ...real,
        devices: {{street: {{name: "Elm Street", model: "Community"}}}},
        entities: by((each) => ({{...each, platform: "sunsplit", device_id: "street"}})),
        states: by((each) => each),
        callWS: async (it) => (it.service ? {{response: outlook}} : real.callWS(it)),
    }};
    document.body.append(card);
}}"""
OVERFLOWING = """card => [...card.querySelectorAll("h2, b, small, button, svg")]
    .filter((part) => part.getBoundingClientRect().right > innerWidth - 8)
    .map((part) => part.outerHTML)"""


def sensor(key, state, unit=None, entity_id=None, **attributes):
    return {
        "entity_id": entity_id or f"sensor.{key}",
        "translation_key": key,
        "state": str(state),
        "attributes": {"unit_of_measurement": unit, **attributes},
    }


def street(size, silent=()):
    names = [HOSTILE, *(f"House {number}" for number in range(1, size))]
    counted = {"members_counted": size - len(silent)}
    whole = [
        sensor("community_pv_power", 12_340, "W", PV, **counted),
        sensor("community_demand_power", 4.5, "kW", **counted),
        sensor("community_net_power", -7840, "W", **counted),
        sensor("shared_power", 2100, "W"),
        sensor("community_self_sufficiency", 61, "%"),
        sensor("silent_members", len(silent), names=list(silent), members=size),
    ]
    assert {each["translation_key"] for each in whole} <= {each.key for each in SENSORS}
    money = {"unit": "EUR", "device_class": "monetary"}
    members = [
        sensor("member_saving", i + 0.25, entity_id=f"sensor.m{i}", member=name, **money)
        for i, name in enumerate(names)
    ]
    limit = {"unit": "W", "export_limit_w": 6000, "import_limit_w": None}
    groups = [
        sensor("group_net_power", 900, entity_id="sensor.g0", group=HOSTILE, **limit),
        sensor("group_net_power", -6500, entity_id="sensor.g1", group="Yard", **limit),
    ]
    return [*whole, sensor("community_saving", 11.25, **money), *members, *groups]


def outlook():
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    times = [(start + timedelta(minutes=15 * step)).isoformat() for step in range(96)]
    band = {"net_w": -9000, "net_p10_w": -14_000, "net_p90_w": -5000}
    return {
        "forecast": [{"time": time, **band} for time in times],
        "plan": [{"time": time, "grid_w": -6000} for time in times],
        "missing": [HOSTILE],
        "coordination": {"state": "converged", "detail": HOSTILE, "rounds": 9},
    }


async def test_a_community_of_5_and_of_200(page, demo):
    await open_new_dashboard(page, demo, "a-community", [{"type": "custom:sunsplit-card"}])
    await loaded_card(page)
    card = page.locator("#street")
    names = card.locator(".members .row > span")

    await page.evaluate(SHOW, [street(5), outlook()])
    await expect(card.locator(".now b")).to_have_text(["12.3 kW", "4.5 kW", "2.1 kW", "7.8 kW"])
    await expect(card.locator(".now .net")).to_contain_text("To the grid")
    await expect(card.locator(".today b")).to_have_text(["61%", "€11.25"])
    await expect(names).to_have_text(["House 4", "House 3", "House 2", "House 1", HOSTILE])
    await expect(card.locator(".members b").first).to_have_text("€4.25")
    await expect(card.locator(".groups small")).to_have_text(
        ["Exports, over its limit of 6.0 kW", "Imports"]
    )
    await expect(card.locator(".coordination b")).to_have_text("Following a common plan")
    await expect(card.locator(".notice, .fold, .now small, img")).to_have_count(0)
    assert (await card.locator("svg .pv .line").get_attribute("d")).count("L") > 100
    band = await card.locator("svg .net .spread").bounding_box()
    box = await card.locator(".chart").bounding_box()
    assert box["y"] < band["y"] < band["y"] + band["height"] <= box["y"] + box["height"]
    await card.locator(".chart").hover(position={"x": 15.125 / 24 * box["width"], "y": 50})
    await expect(card.locator(".readout div")).to_have_text(
        ["Grid with idle batteries -9,000 W", "Grid as planned -6,000 W"]
    )
    await names.nth(1).click()
    assert await page.evaluate("opened") == "sensor.m3"

    starting = street(5)
    starting[2]["attributes"] |= {"members_counted": 4, "missing": ["House 2"]}
    await page.evaluate(SHOW, [starting, outlook()])
    await expect(card.locator(".notice b")).to_have_text("Waiting for readings")
    await expect(card.locator(".notice")).to_contain_text("Left out of the sums: House 2")

    await page.emulate_media(color_scheme="dark")
    await page.set_viewport_size({"width": 340, "height": 700})
    silent = [HOSTILE, *(f"House {number}" for number in range(1, 9))]
    await page.evaluate(SHOW, [street(200, silent), outlook()])
    await expect(card.locator(".notice b")).to_have_text("9 of 200 members are silent")
    await expect(card.locator(".notice")).to_contain_text(f"{HOSTILE}, House 1, House 2")
    await expect(card.locator(".notice")).to_contain_text("House 7 and 1 more")
    await expect(card.locator(".now .pv small")).to_have_text("191 of 200 members")
    await expect(names).to_have_text([*reversed(silent), "House 199"])
    await expect(card.locator(".silent small")).to_have_text(["Silent"] * 9)
    await card.get_by_role("button", name="Show all 200 members").click()
    await page.evaluate(SHOW, [street(200, silent), outlook()])
    await expect(names).to_have_count(200)
    await expect(card.locator("img")).to_have_count(0)
    assert await card.locator("ha-card").evaluate(OVERFLOWING) == []
    ink = await names.last.evaluate("name => getComputedStyle(name).color")
    assert min(numbers(ink)[:3]) > 200
