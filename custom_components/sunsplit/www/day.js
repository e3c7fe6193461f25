// The home's current day, and what the recorder knows of it. Times are in milliseconds.

import { seriesOf } from "./site.js";

export const STEP = 5 * 60_000;
const QUARTER = 15 * 60_000;

// Walking by quarter hours suits every offset, and days of 23 or 25 hours.
export function localDay(now, timeZone) {
  const date = new Intl.DateTimeFormat("en", { timeZone, day: "numeric" }).format;
  const clock = new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "short" }).format;
  const today = date(now);
  let start = now - (now % QUARTER);
  while (date(start - QUARTER) === today) start -= QUARTER;
  const ticks = [];
  let end = start;
  for (; date(end) === today; end += QUARTER) {
    if (/^(03|06|09|12|15|18|21):00$/.test(clock(end))) ticks.push(end);
  }
  return { start, end, ticks };
}

export async function fetchDay(hass, site, day) {
  const { ids } = site;
  const series = Object.entries(seriesOf(site));
  const powers = series.flatMap(([, keys]) => [keys.power, keys.low, keys.high]);
  const [means, ...energies] = await Promise.all([
    hass.callWS({
      type: "recorder/statistics_during_period",
      statistic_ids: powers.map((key) => ids[key]).filter(Boolean),
      start_time: new Date(day.start).toISOString(),
      period: "5minute",
      types: ["mean"],
      units: { power: "W" },
    }),
    ...series.map(
      ([, keys]) =>
        ids[keys.energy] &&
        hass.callWS({
          type: "recorder/statistic_during_period",
          statistic_id: ids[keys.energy],
          calendar: { period: "day" },
          types: ["change"],
          units: { energy: "kWh" },
        }),
    ),
  ]);
  const byStart = (key) => new Map(means[ids[key]]?.map((row) => [row.start, row.mean ?? NaN]));
  const points = (keys) => {
    const [low, high] = [byStart(keys.low), byStart(keys.high)];
    return [...byStart(keys.power)].map(([start, value]) => ({
      time: start + STEP / 2,
      value,
      low: low.get(start),
      high: high.get(start),
    }));
  };
  return Object.fromEntries(
    series.map(([name, keys], i) => [name, { points: points(keys), kwh: energies[i]?.change }]),
  );
}
