"""Where well-known devices put their readings. The entry stores the sources, not the preset."""

from dataclasses import replace

from ..core.quantities import GHI, ILLUMINANCE, NET, REFERENCES
from .sources import TopicSource

# "{}" stands for the topic that the user gives.
METERS = {
    "ams_reader": (
        TopicSource(NET, "{}", "data.P", "W"),
        TopicSource(NET, "{}", "data.PO", "W", -1),
    ),
    "dsmr_reader": (
        TopicSource(NET, "{}/reading/electricity_currently_delivered", "", "kW"),
        TopicSource(NET, "{}/reading/electricity_currently_returned", "", "kW", -1),
    ),
    "esphome": (TopicSource(NET, "{}", "", "W"),),
    "shelly_3em": tuple(TopicSource(NET, f"{{}}/emeter/{n}/power", "", "W") for n in range(3)),
    "shelly_pro_3em": (TopicSource(NET, "{}/status/em:0", "total_act_power", "W"),),
    "shelly_pro_3em_events": (
        TopicSource(NET, "{}/events/rpc", "params.em:0.total_act_power", "W"),
    ),
    "tasmota": (TopicSource(NET, "{}", "ENERGY.Power[*]", "W"),),
    "zigbee2mqtt_a": (TopicSource(NET, "{}", "power_a", "W", direction="energy_flow_a"),),
    "zigbee2mqtt_b": (TopicSource(NET, "{}", "power_b", "W", direction="energy_flow_b"),),
}
SUNLIGHT = {
    "ecowitt": (TopicSource(GHI, "{}", "solarradiation", "W/m²"),),
    "ecowitt_lux": (TopicSource(ILLUMINANCE, "{}", "solarradiation", "lx"),),
    "opendtu": (TopicSource(REFERENCES[0], "{}/ac/power", "", "W"),),
    "rtl_433_lux": (TopicSource(ILLUMINANCE, "{}", "light_lux", "lx"),),
    "rtl_433_klx": (TopicSource(ILLUMINANCE, "{}", "light_klx", "klx"),),
    "weewx": (TopicSource(GHI, "{}/loop", "radiation_Wpm2", "W/m²"),),
}
_USUAL_TOPICS = {"dsmr_reader": "dsmr", "opendtu": "solar", "weewx": "weather"}


def preset_sources(name: str, topic: str, path: str = "") -> list[TopicSource]:
    """List a device's sources, or none if it needs a topic. `path` replaces the first one's."""
    parts = (METERS | SUNLIGHT)[name]
    if not (topic := topic or _USUAL_TOPICS.get(name, "")):
        return []
    # People paste a whole topic where its beginning would do.
    for part in parts:
        if ending := part.topic.removeprefix("{}"):
            topic = topic.removesuffix("/").removesuffix(ending)
    first, *others = (replace(part, topic=part.topic.format(topic)) for part in parts)
    return [replace(first, path=path or first.path), *others]
