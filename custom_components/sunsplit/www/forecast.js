// What is expected: the curves' continuation, the coming energy and the battery's advice.

import { SERIES, hasNumber, watts } from "./site.js";

export const FORECAST_STEP = 15 * 60_000;
export const REST_OF_TODAY = "pv_forecast_rest_of_today";
const ENERGIES = { [REST_OF_TODAY]: "Solar still to come", pv_forecast_tomorrow: "Solar tomorrow" };
const ADVICE = "advised_battery_power";

// A community has no sensor for it, and answers with an empty one while it runs.
export const hasForecast = (hass, site) =>
  hasNumber(hass?.states[site?.ids[site.isCommunity ? "silent_members" : REST_OF_TODAY]]);

export async function fetchForecast(hass, site) {
  // Asking without one would leave an error in Home Assistant's log each minute.
  if (!hasForecast(hass, site)) return {};
  const { response } = await hass.callWS({
    type: "call_service",
    domain: "sunsplit",
    service: "get_forecast",
    service_data: { config_entry_id: site.entryId },
    return_response: true,
  });
  return response;
}

export function forecastCurves(site, { forecast = [], plan = [] }, now, end) {
  const curve = (name, label, rows, column = name) => ({
    name,
    label,
    isForecast: true,
    points: rows
      .map((row) => ({ row, start: Date.parse(row.time) }))
      .filter(({ start }) => start + FORECAST_STEP > now && start < end)
      .map(({ row, start }) => ({
        time: Math.max(start + FORECAST_STEP / 2, now),
        value: row[`${column}_w`],
        low: row[`${column}_p10_w`],
        high: row[`${column}_p90_w`],
      })),
  });
  const curves = site.isCommunity
    ? [curve("net", "Grid with idle batteries", forecast), curve("battery", "Grid as planned", plan, "grid")]
    : Object.entries(SERIES).map(([name, { label }]) => curve(name, `${label} forecast`, forecast));
  return curves.filter((each) => each.points.length);
}

// Gives [kind, key, label, text] for each figure that there is.
export function forecastFigures(states, text, format) {
  const figures = Object.entries(ENERGIES)
    .filter(([key]) => hasNumber(states[key]))
    .map(([key, label]) => ["pv", key, label, text(states[key])]);
  if (!states[ADVICE] || states[ADVICE].attributes.restored) return figures;
  return [...figures, ["battery", ADVICE, "Battery advice", advice(watts(states[ADVICE]), format)]];
}

function advice(power, format) {
  if (!Number.isFinite(power)) return "No plan";
  if (!Math.round(power)) return "Idle";
  return `${power < 0 ? "Charge" : "Discharge"} at ${format.number(Math.abs(power))} W`;
}
