"""Settlement: energy is counted once, whatever is lost, repeated or restarted."""

import copy
import csv
import json
from datetime import UTC, datetime

import numpy as np
import pytest
import voluptuous as vol
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError

from custom_components.sunsplit.community.ledger import Counters, Ledger
from tests.support.community_hub import Remote

START_S = datetime(2026, 6, 10, 11, tzinfo=UTC).timestamp()


@pytest.fixture
async def pair(street):
    """In a quarter of an hour, Ann takes 1 kWh and Bob gives 1 kWh, which saves them 0.20."""
    street.remotes = {"ann": Remote("Ann", 4000), "bob": Remote("=Bob", -4000)}
    return street


async def test_a_local_and_a_remote_member_share_the_surplus(street):
    street.home.freezer.move_to("2026-05-31 21:58:00+00:00")  # so that June's first part is whole
    await street.add_site("flat", no_pv=True)
    street.remotes["bob"] = Remote("=Bob", -2000)
    await street.found("flat")
    await street.wait(1140, flat=4000)
    statement = await street.call("get_statement")
    flat, bob = statement["members"]
    assert (flat["import_kwh"], flat["missing_hours"]) == (1, 0)
    assert (flat["cost_alone"], bob["cost_alone"]) == (0.3, -0.05)
    assert (flat["cost_together"], bob["cost_together"]) == (0.23, -0.08)
    assert (statement["month"], statement["saving"]) == ("2026-06", 0.1)
    assert (street.number("saving"), flat["received_kwh"]) == (0.1, 0.5)
    assert street.number("flat_saving") == 0.07
    assert street.hass.states.get("sensor.flat_community_saving").state == "0.07"
    assert street.news("bob").saving == 0.03
    own = await street.call("get_statement", month="2026-06", member="=Bob")
    (row,) = csv.DictReader(own["csv"].splitlines())
    assert (row["member"], row["cost_together"], own["saving"]) == ("'=Bob", "-0.08", 0.03)
    assert "Flat" not in json.dumps(own)


async def test_only_administrators_and_automations_get_a_statement(
    pair, hass_admin_user, hass_read_only_user
):
    async def call(action, user_id):
        data, context = {"config_entry_id": pair.entry.entry_id}, Context(user_id)
        return await pair.hass.services.async_call(
            "sunsplit", action, data, blocking=True, context=context, return_response=True
        )

    await pair.found()
    await pair.wait(1020)
    for user_id in (hass_admin_user.id, None):
        assert len((await call("get_statement", user_id))["members"]) == 2
    for user_id in (hass_read_only_user.id, "deleted"):
        with pytest.raises(ServiceValidationError, match="Only administrators and automations"):
            await call("get_statement", user_id)
    assert "forecast" in await call("get_forecast", hass_read_only_user.id)  # the card calls this


async def test_a_crash_of_the_hub_counts_nothing_twice_and_loses_nothing(pair):
    await pair.found()
    await pair.wait(990)
    entries, entry_id = pair.hass.config_entries, pair.entry.entry_id
    on_disk = copy.deepcopy(pair.home.storage)
    await pair.wait(300)
    await entries.async_unload(entry_id)
    pair.home.storage.update(on_disk)
    await pair.wait(120)
    await entries.async_setup(entry_id)
    assert pair.number("shared_energy") == 1
    await pair.wait(480)
    ann = (await pair.bills())["Ann"]
    assert (ann["import_kwh"], ann["saving"], ann["missing_hours"]) == (2, 0.2, 0)
    assert pair.number("shared_energy") == 2


async def test_months_are_local_and_keep_a_member_that_left(street):
    street.home.freezer.move_to("2026-06-30 21:45:00+00:00")
    street.remotes = {"ann": Remote("Ann", 4000), "bob": Remote("Bob", -4000)}
    await street.found(buy={"times": ["00:00 0.5", "06:00 0.3"]})
    await street.wait(1890)
    del street.remotes["bob"]
    await street.found()
    june, july = await street.bills(month="2026-06"), await street.bills()
    assert (june["Ann"]["cost_alone"], july["Ann"]["cost_alone"]) == (0.3, 0.5)
    assert (june["Bob"]["saving"], july["Bob"]["saving"]) == (0.1, 0.2)


async def test_the_common_meter_bills_what_no_member_used(pair):
    await pair.found(connection={"meter": ["sensor.gate"]})
    await pair.wait(990, gate=400)
    assert (pair.number("net_power"), pair.state("net_power").attributes["unassigned_w"]) == (
        400,
        400,
    )
    statement = await pair.call("get_statement")
    common = (await pair.bills())["Common loads"]
    assert common["import_kwh"] == pytest.approx(0.1, abs=0.005)
    assert statement["cost_together"] == 0.03


async def test_the_last_price_stands_in_while_a_price_entity_is_out(pair):
    pair.home.set(price=0.5, unit="EUR/kWh")
    await pair.found(buy={"entities": ["sensor.price"]})
    assert pair.state("saving").attributes["has_prices"]
    await pair.wait(990, price="unavailable")
    assert not pair.state("saving").attributes["has_prices"]
    assert (await pair.bills())["Ann"]["cost_alone"] == 0.5


async def test_a_statement_that_cannot_be_given(pair):
    with pytest.raises(ServiceValidationError, match="No such Sunsplit community"):
        await pair.call("get_statement", config_entry_id="site1")
    await pair.found()
    with pytest.raises(ServiceValidationError, match="Nothing has been settled for 2026-06"):
        await pair.call("get_statement")
    await pair.wait(1800, step=900)
    with pytest.raises(ServiceValidationError, match="No member called Eve"):
        await pair.call("get_statement", member="Eve")
    with pytest.raises(vol.Invalid, match="a month such as"):
        await pair.call("get_statement", month="2026-13")


class Books:
    """A ledger that is driven as the hub drives it, with times counted from START_S."""

    def __init__(self):
        self.ledger = Ledger({}, {"a": "A", "b": "B"}, START_S)
        self.ledger.set_prices(START_S, 0.3, 0.1)

    def tick(self, at_s, **metered_s):
        """Hear from A, which imports 1 Wh a second, and from B, which exports as much."""
        self.ledger.close(START_S + at_s)
        for key, seconds in metered_s.items():
            energies = (seconds, 0) if key == "a" else (0, seconds)
            self.ledger.count(key, Counters(START_S + at_s, *energies, seconds))

    def restart(self, at_s):
        stored = json.loads(json.dumps(self.ledger.to_stored()))
        self.ledger = Ledger(stored, {"a": "A", "b": "B"}, START_S + at_s)

    def account(self, key):
        return self.ledger.months["2026-06"][key]


@pytest.mark.parametrize("seed", range(5))
async def test_lost_and_overtaken_messages_and_restarts_keep_the_energy(basel, seed):
    books, rng = Books(), np.random.default_rng(seed)
    books.tick(0, a=0, b=0)
    for at_s in range(60, 36_000, 60):
        if rng.random() < 0.1:
            books.tick(at_s, a=at_s, b=at_s)
            books.tick(at_s, a=at_s - 60)
        if rng.random() < 0.05:
            books.restart(at_s)
    books.tick(36_000, a=36_000, b=36_000)
    books.tick(36_010)
    assert (books.account("a").import_wh, books.account("b").export_wh) == pytest.approx(
        (36e3, 36e3)
    )


async def test_energy_of_a_long_silence_is_billed_as_if_alone(basel):
    books = Books()
    for at_s in range(0, 3600, 300):
        books.tick(at_s, a=at_s, **({} if at_s else {"b": 0}))
    books.tick(3600, a=3600, b=3600)
    books.tick(3610)
    late = books.account("b")
    assert (late.export_wh, late.given_wh, late.missing_s) == pytest.approx((3600, 900, 2700))
    assert (late.cost_alone, late.cost_by_rule) == pytest.approx((-0.36, -0.45))


async def test_counters_that_are_replaced_add_no_energy(basel):
    books = Books()
    for at_s, metered_s in [(0, 5e5), (300, 0), (600, 300), (750, 9e6), (900, 9e6 + 150)]:
        books.tick(at_s, a=metered_s, b=at_s)
    books.tick(910)
    assert (books.account("a").import_wh, books.account("a").missing_s) == pytest.approx((450, 450))


async def test_energy_waits_for_a_first_price(basel):
    books = Books()
    books.ledger = Ledger({}, {"a": "A", "b": "B"}, START_S)
    for at_s in (0, 900, 1800):
        books.tick(at_s, a=at_s, b=at_s)
    books.ledger.set_prices(START_S + 2000, 0.5, 0)
    books.tick(2700, a=2700, b=2700)
    books.tick(2710)
    assert books.account("a").cost_alone == pytest.approx(1.35)
