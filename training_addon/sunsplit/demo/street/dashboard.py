"""The street's dashboard. It is written once the community has a device."""

from ...core.quantities import BATTERY, NET
from ..hass.api import Json
from .homes import NEIGHBOURS, STREET, Neighbour, entity_id


def dashboard(device_id: str) -> Json:
    """Return the community's card, and below it what each home measures and is told."""
    card = {"type": "custom:sunsplit-card", "device_id": device_id}
    sections = [{"type": "grid", "column_span": 3, "cards": [card]}, *map(_section, NEIGHBOURS)]
    view = {"title": STREET, "path": "home", "type": "sections", "max_columns": 3}
    return {"views": [{**view, "sections": sections}]}


def _section(home: Neighbour) -> Json:
    measured = home.devices.measurements
    rows = {
        "Meter": measured[NET].entity_id,
        "Demand": entity_id(home.name, "Masked demand power"),
    }
    if home.surfaces:
        rows["Estimated PV"] = entity_id(home.name, "Estimated PV power")
        rows[f"Capacity (truly {sum(it[2] for it in home.surfaces):.1f})"] = entity_id(
            home.name, "Fitted capacity"
        )
    if home.takes_sunlight:
        rows["Shared sunlight"] = entity_id(home.name, "Community irradiance")
    if home.has_battery:
        rows["Advised battery power"] = entity_id(home.name, "Advised battery power")
        rows["Battery power"] = measured[BATTERY].entity_id
    entities = [{"entity": each, "name": name} for name, each in rows.items()]
    return {
        "type": "grid",
        "cards": [{"type": "entities", "title": home.name, "entities": entities}],
    }
