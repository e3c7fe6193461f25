"""A site's or a community's state for a bug report.

It lists what may be shown, so a field added elsewhere stays out. Names and topics can hold an
address, a serial number or a key; times of day and the daily habits would give the longitude away.
"""

from dataclasses import asdict
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from .availability.settings import AvailableSettings
from .community.belonging import is_community
from .const import CommunityConfigEntry, SunsplitConfigEntry
from .core.model import Model
from .inputs.feeds import Feed
from .inputs.listening import unit_of
from .inputs.sources import EntitySource
from .nowcasting.lookahead import FIRM_SURPLUS
from .options import Options
from .planning.outlook import Outlook
from .planning.settings import Settings


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: ConfigEntry
) -> dict[str, Any]:
    """Describe an entry."""
    return _community(entry) if is_community(entry) else _site(hass, entry)


def _community(entry: CommunityConfigEntry) -> dict[str, Any]:
    hub, settings = entry.runtime_data, Settings.from_stored(entry.options).without_names()
    series = hub.parent.series()
    return {
        "members": len(hub.layout.members),
        "groups": len(hub.layout.groups),
        "reporting": {
            field: len(hub.roll.values(field)) for field in ("net_w", "pv_w", "demand_w", "ghi_wm2")
        },
        "prices": {
            "known": hub.parent.has_prices,
            "buy": settings["buy"],
            "sell": settings["sell"],
        },
        "kernel": asdict(hub.sky.kernel),
        "months": sorted(hub.ledger.months),
        "steps": {name: len(series[name]) for name in ("forecast", "plan")},
    }


def _site(hass: HomeAssistant, entry: SunsplitConfigEntry) -> dict[str, Any]:
    """Describe the inputs, the training, the model and the forecast."""
    site = entry.runtime_data
    news = site.trainer.news
    return {
        "options": asdict(Options.from_stored(entry.options)),
        "has_pv": site.has_pv,
        "hears_community": site.member and site.member.news is not None,
        "inputs": [_input(hass, feed) for feed in site.inputs.feeds],
        "training": {
            "status": site.trainer.status[0],
            "refusal": site.trainer.refusal,
            "day": news and news.time.date().isoformat(),
            "findings": [
                {"kind": each.kind, "input": each.column, "value": each.value}
                for each in (news.findings if news else ())
            ],
        },
        "model": site.model and _model(site.model),
        "outlook": _outlook(site.outlook),
        "nowcast": _nowcast(entry),
        "available": _available(entry),
        "estimates": {name: site.estimates.get(name) for name in ("pv_w", "demand_w", "source")},
        "totals": {"pv_wh": site.totals.pv_wh, "demand_wh": site.totals.demand_wh},
    }


def _nowcast(entry: SunsplitConfigEntry) -> dict[str, Any]:
    site = entry.runtime_data
    latest = site.nowcast.latest
    return {
        **asdict(site.chain.lookahead.setup),
        "refusal": site.nowcast.refusal,
        "day": latest and latest.trained_at.date().isoformat(),
        "has_pv_table": bool(latest and latest.pv),
        "has_available_table": bool(latest and latest.available),
        "firm_surplus_w": site.estimates.get(FIRM_SURPLUS),
    }


def _available(entry: SunsplitConfigEntry) -> dict[str, Any] | None:
    site, settings = entry.runtime_data, AvailableSettings.from_stored(entry.options)
    gauge, plant, agent = site.chain.gauge, site.chain.plant, site.chain.agent
    if gauge is None:
        return None
    return {
        "status": gauge.status[0],
        "supply": gauge.supply and gauge.supply._asdict(),
        "curtailed_wh": site.totals.curtailed_wh,
        "inputs": [source.column for source in settings.sources],
        "behind_meter": settings.behind_meter,
        "gives_sunlight": settings.gives_sunlight,
        "plant": plant and asdict(plant.setup),
        "fit": plant and plant.fit and plant.fit.to_fields(),
        "agent": settings.agent and asdict(settings.agent),
        "has_tracking": bool(agent and agent.tracking),
        "refusal": site.plant.refusal,
    }


def _input(hass: HomeAssistant, feed: Feed) -> dict[str, Any]:
    source = feed.source
    shown = {"input": source.column, "sign": source.sign, "mean": feed.mean}
    if isinstance(source, EntitySource):
        state = hass.states.get(source.entity_id)
        return {**shown, "source": "entity", "unit": state and unit_of(state)}
    return {**shown, "source": "topic", "unit": source.unit}


def _outlook(outlook: Outlook) -> dict[str, Any]:
    conditions = outlook.reporter.conditions
    return {
        "settings": outlook.settings.without_names(),
        "status": outlook.status[0],
        "gaps": outlook.reporter.gaps,
        "conditions": conditions
        and {
            "weather_rows": len(conditions.weather),
            "price_periods": len(conditions.prices),
            "soc_percent": conditions.soc_percent,
        },
        "steps": {name: len(rows) for name, rows in outlook.series().items()},
    }


def _model(model: Model) -> dict[str, Any]:
    fusion = model.fusion
    return {
        "method": model.method,
        "reason": model.reason,
        "day": model.trained_at.date().isoformat(),
        "training_days": model.training_days,
        "orientations": [{**asdict(plane), "kwp": kwp} for plane, kwp in model.orientations()],
        "clip_w": model.clip_w,
        "pyranometer": asdict(model.sunlight.pyranometer),
        "lux": asdict(model.sunlight.lux),
        "neighbours_kwp": [sum(roof.alpha_kwp) for roof in model.sunlight.references.values()],
        "fusion": fusion
        and {
            "scale_error": fusion.scale_error,
            "meter_trust": fusion.meter_trust,
            "hidden_battery": fusion.hidden_battery,
            "export_limit_w": fusion.export_limit_w,
        },
    }
