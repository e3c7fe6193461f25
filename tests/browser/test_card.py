"""The card in the real frontend. Loading that takes seconds, so each test checks several things."""

import re
from datetime import datetime
from urllib.parse import urljoin
from zoneinfo import ZoneInfo

import pytest
from playwright.async_api import expect

HASS = "document.querySelector('home-assistant').hass"
HOSTILE = "<img src=x onerror=alert(1)><b>Tom & Co</b>" + "x" * 60
PV = "sensor.home_estimated_pv_power"


async def command(page, kind, **fields):
    return await page.evaluate(f"message => {HASS}.callWS(message)", {"type": kind, **fields})


def numbers(text):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,.]*", text)]


async def loaded_card(page):
    card = page.locator("sunsplit-card")
    await expect(card.locator(".today .pv")).to_contain_text("kWh")
    return card


async def open_new_dashboard(page, demo, url_path, cards, query=""):
    """Leave out the demo's other cards, which are slow, and fail when an entity is renamed."""
    await page.goto(urljoin(demo["Dashboard"], "/history"))
    await expect(page.locator("ha-panel-history")).to_be_attached()
    await command(page, "lovelace/dashboards/create", url_path=url_path, title="New")
    config = {"views": [{"cards": cards}]}
    await command(page, "lovelace/config/save", url_path=url_path, config=config)
    await page.wait_for_function(f"{HASS}.panels['{url_path}']")
    await page.evaluate(
        "url => { history.pushState(null, '', url); dispatchEvent(new Event('location-changed')) }",
        f"/{url_path}/0{query}",
    )


async def test_the_figures_are_the_sensors(page, demo):
    await open_new_dashboard(page, demo, "the-figures", [{"type": "custom:sunsplit-card"}])
    card = await loaded_card(page)
    # Read in one go, because the sensors move on.
    shown, states = await card.evaluate(
        f"""card => [
            [".now .pv", ".now .demand", ".today .pv", ".capacity"].map(
                (part) => card.shadowRoot.querySelector(part).innerText),
            {HASS}.states]"""
    )
    pv, demand, today, capacity = map(numbers, shown)
    for figures, name in ((pv, "estimated_pv"), (demand, "masked_demand")):
        ends = ("power", "lower_bound", "upper_bound")
        assert figures == [float(states[f"sensor.home_{name}_{end}"]["state"]) for end in ends]
    fitted = float(states["sensor.home_fitted_capacity"]["state"])
    assert capacity == [pytest.approx(fitted, abs=0.051)]
    planes = states["sensor.home_fitted_capacity"]["attributes"]["orientations"]
    await expect(card.locator(".plane")).to_have_count(len(planes))

    # The demo's home is in its late morning, so the last 14 hours hold all of today's sun.
    since = datetime.fromisoformat(states[PV]["last_updated"]).timestamp() - 14 * 3600
    recorded = await command(
        page,
        "recorder/statistics_during_period",
        statistic_ids=[PV],
        start_time=datetime.fromtimestamp(since).astimezone().isoformat(),
        period="5minute",
    )
    means = [row["mean"] for row in recorded[PV]]
    assert today == [pytest.approx(sum(means) / 12_000, abs=0.7)]
    for part in ("pv .line", "pv .band", "demand .line", "demand .band"):
        assert (await card.locator(f"svg .{part}").get_attribute("d")).count("L") > 100

    box = await card.locator(".chart").bounding_box()
    await card.locator(".chart").hover(position={"x": 0.36 * box["width"], "y": 50})
    (pointed,) = numbers(await card.locator(".readout .pv").inner_text())
    assert pointed > 0
    assert pointed == pytest.approx(min(means, key=lambda mean: abs(mean - pointed)), abs=0.51)

    await card.locator(".now .pv").click()
    await expect(page.locator("ha-more-info-dialog")).to_contain_text("Estimated PV power")


async def test_the_forecast_continues_the_curves_and_may_be_missing(page, demo):
    await open_new_dashboard(page, demo, "the-forecast", [{"type": "custom:sunsplit-card"}])
    card = await loaded_card(page)
    for part in ("pv .expected", "pv .spread", "demand .expected", "demand .spread"):
        outline = await card.locator(f"svg .{part}").get_attribute("d")
        across = [float(x) for x in re.findall(r"[ML]([\d.]+),", outline)]
        assert outline.count("M") == 1
        assert 420 < min(across) < 520
        assert 990 < max(across) <= 1000

    shown, states = await card.evaluate(
        f"""card => [
            [...card.shadowRoot.querySelectorAll(".coming b")].map((each) => each.innerText),
            {HASS}.states]"""
    )
    names = ("pv_forecast_rest_of_today", "pv_forecast_tomorrow", "advised_battery_power")
    today, tomorrow, advised = (float(states[f"sensor.home_{name}"]["state"]) for name in names)
    assert numbers(" ".join(shown[:2])) == pytest.approx([today, tomorrow], abs=0.051)
    assert shown[2] == f"Charge at {-advised:,.0f} W"

    (entry,) = await command(page, "config_entries/get", domain="sunsplit")
    question = {"domain": "sunsplit", "service": "get_forecast", "return_response": True}
    site = {"config_entry_id": entry["entry_id"]}
    answer = await command(page, "call_service", **question, service_data=site)
    zone = ZoneInfo(await page.evaluate(f"{HASS}.config.time_zone"))
    at_three = next(
        row
        for row in answer["response"]["forecast"]
        if datetime.fromisoformat(row["time"]).astimezone(zone).hour == 15
    )
    box = await card.locator(".chart").bounding_box()
    await card.locator(".chart").hover(position={"x": 15.125 / 24 * box["width"], "y": 50})
    pointed = await card.locator(".readout .pv").inner_text()
    assert pointed.startswith("Solar forecast")
    assert numbers(pointed) == [pytest.approx(at_three["pv_w"], rel=0.1)]

    # Read in one go, because the next update of a sensor brings the real states back.
    left = await card.evaluate(
        f"""(card, names) => {{
            const states = {{...{HASS}.states}};
            for (const id of names.map((name) => `sensor.home_${{name}}`)) {{
                states[id] = {{...states[id], state: "unavailable"}};
            }}
            card.hass = {{...{HASS}, states}};
            const all = (part) => [...card.shadowRoot.querySelectorAll(part)];
            return [all(".expected, .spread").length, all(".line").length,
                    all(".coming b").map((each) => each.innerText)];
        }}""",
        names,
    )
    assert left == [0, 2, ["No plan"]]


async def test_a_dark_phone_and_a_renamed_site(page, demo):
    await open_new_dashboard(page, demo, "only-card", [{"type": "custom:sunsplit-card"}])
    card = await loaded_card(page)

    async def brightness():
        colours = await card.locator("ha-card").evaluate(
            """card => [getComputedStyle(card).backgroundColor,
                        getComputedStyle(card.querySelector(".now b")).color]"""
        )
        return [sum(numbers(colour)[:3]) / 3 for colour in colours]

    paper, ink = await brightness()
    assert paper - ink > 150
    await page.emulate_media(color_scheme="dark")
    await page.set_viewport_size({"width": 340, "height": 700})

    device = {"device_id": await page.evaluate(f"{HASS}.entities['{PV}'].device_id")}
    rename, moved = "config/entity_registry/update", "sensor.roof"
    try:
        await command(page, "config/device_registry/update", **device, name_by_user=HOSTILE)
        await command(page, rename, entity_id=PV, new_entity_id=moved)
        await page.wait_for_function(f"{HASS}.entities['{moved}'] && {HASS}.states['{moved}']")
        await expect(card.locator(".now .pv b")).to_have_text(re.compile(r"\d W"))
        await expect(card.locator("h2")).to_have_text(HOSTILE)
        await expect(card.locator("img, h2 *")).to_have_count(0)
        paper, ink = await brightness()
        assert ink - paper > 150
        overflowing = await card.locator("ha-card").evaluate(
            """card => [...card.querySelectorAll("h2, b, small, li, svg, .tick")]
                .filter((part) => part.getBoundingClientRect().right > innerWidth - 8)
                .map((part) => part.outerHTML)"""
        )
        assert overflowing == []
    finally:
        await command(page, "config/device_registry/update", **device, name_by_user=None)
        await command(page, rename, entity_id=moved, new_entity_id=PV)


async def test_it_says_what_it_waits_for_and_knows_the_length_of_a_day(page, demo):
    await open_new_dashboard(page, demo, "no-model", [{"type": "custom:sunsplit-card"}])
    await loaded_card(page)

    async def text_with(states, **config):
        return await page.evaluate(
            f"""([changes, config]) => {{
                const states = {{...{HASS}.states}};
                for (const [name, change] of Object.entries(changes)) {{
                    const id = `sensor.home_${{name}}`;
                    states[id] = {{...states[id], ...change}};
                }}
                const card = document.createElement("sunsplit-card");
                card.setConfig(config);
                card.hass = {{...{HASS}, states}};
                return card.shadowRoot.querySelector("ha-card").textContent;
            }}""",
            [states, config],
        )

    no_demand = {"masked_demand_power": {"state": "unavailable"}}
    no_model = no_demand | {"fitted_capacity": {"state": "unknown"}}
    status = {"state": "waiting_for_data", "attributes": {"detail": HOSTILE}}
    assert await text_with(no_model | {"training_status": status}) == (
        f"HomeWaiting for data{HOSTILE}"
    )
    status = {"state": "waiting_for_trainer", "attributes": {}}
    assert "Start the Sunsplit trainer" in await text_with(no_model | {"training_status": status})
    assert "Waiting for readings" in await text_with(no_demand)
    assert "No Sunsplit site found" in await text_with({}, device_id="gone")

    days = await page.evaluate(
        """async (cases) => {
            const loaded = performance.getEntriesByType("resource").map((each) => each.name);
            const { localDay } = await import(loaded.find((name) => name.endsWith("/day.js")));
            return cases.map(([time, zone]) => localDay(Date.parse(time), zone))
                .map(({start, end}) => [new Date(start).toISOString(), (end - start) / 3.6e6]);
        }""",
        [
            ["2026-03-29T12:00Z", "Europe/Zurich"],
            ["2026-10-25T12:00Z", "Europe/Zurich"],
            ["2026-06-01T18:31Z", "Asia/Kolkata"],
        ],
    )
    assert days == [
        ["2026-03-28T23:00:00.000Z", 23],
        ["2026-10-24T22:00:00.000Z", 25],
        ["2026-06-01T18:30:00.000Z", 24],
    ]


async def test_it_is_picked_and_edited_without_yaml(page, demo, faults):
    # Home Assistant's device picker shows a logo from the internet.
    await page.route("https://brands.home-assistant.io/**", lambda route: route.fulfill(body=""))
    await open_new_dashboard(page, demo, "new-board", [], "?edit=1")
    await page.get_by_role("button", name="Add card").click()
    await page.locator("hui-card-picker input").first.fill("Sunsplit")
    await page.locator("hui-card-picker .card", has_text="Sunsplit").locator(".overlay").click()

    dialog = page.locator("hui-dialog-edit-card")
    preview = dialog.locator("sunsplit-card")
    await expect(preview.locator(".roof")).to_be_visible()
    # The picker's previews of Home Assistant's own cards ask for pictures on the internet.
    faults.clear()
    await dialog.locator("ha-selector-text input").fill("Our roof")
    await dialog.locator("ha-selector-boolean ha-switch").click()
    await expect(preview.locator("h2")).to_have_text("Our roof")
    await expect(preview.locator(".roof")).to_have_count(0)
    await dialog.get_by_role("button", name="Save").click()
    await expect(page.locator("hui-view sunsplit-card h2")).to_have_text("Our roof")

    (saved,) = (await command(page, "lovelace/config", url_path="new-board"))["views"][0]["cards"]
    assert saved == {
        "type": "custom:sunsplit-card",
        "device_id": await page.evaluate(f"{HASS}.entities['{PV}'].device_id"),
        "title": "Our roof",
        "hide_roof": True,
    }
