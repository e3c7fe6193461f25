// The whole day, midnight to midnight. A curve is {name, label, points: [{time, value, low, high}]},
// and `isForecast` if it lies ahead.

import { STEP } from "./day.js";
import { html, svg } from "./dom.js";
import { FORECAST_STEP } from "./forecast.js";

const SIZE = 1000;
// The live point can be up to two periods after the middle of the last recorded one.
const LONGEST_JOIN_STEPS = 2.5;

const stepOf = (curve) => (curve.isForecast ? FORECAST_STEP : STEP);

export class Chart {
  node = html("div", { class: "chart" });
  #readout = html("div", { class: "pointer" });
  #pointed;
  #shown;

  constructor() {
    const point = (event) => {
      const box = this.node.getBoundingClientRect();
      this.#point((event.clientX - box.left) / box.width);
    };
    this.node.addEventListener("pointerdown", point);
    this.node.addEventListener("pointermove", point);
    this.node.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") this.#point(undefined);
    });
  }

  draw(day, now, curves, format) {
    const levels = gridLevels(curves.flatMap((curve) => curve.points));
    const [bottom, top] = [levels[0], levels.at(-1)];
    const x = (time) => (time - day.start) / (day.end - day.start);
    const y = (value) => (top - value) / (top - bottom);
    const place = (kind, left, down, ...children) =>
      html("div", { class: kind, style: `left:${100 * left}%;top:${100 * down}%` }, ...children);
    const label = (level) => level && `${format.number(level / 1000, 0, 2)} kW`;
    this.node.replaceChildren(
      place("ahead", x(now), 0),
      ...levels.map((level) => place(level || !bottom ? "level" : "level zero", 0, y(level), html("span", {}, label(level)))),
      ...day.ticks.map((time) => place("tick", x(time), 1, format.hour(time))),
      svg(
        "svg",
        {
          viewBox: `0 0 ${SIZE} ${SIZE}`,
          preserveAspectRatio: "none",
          role: "img",
          "aria-label": `Today's power: ${curves.map((curve) => curve.label).join(", ")}`,
        },
        curves.map((curve) => shapes(curve, x, y)),
      ),
      ...curves.flatMap(({ name, points, isForecast }) =>
        points
          .filter((each) => !isForecast && each.time === now && Number.isFinite(each.value))
          .map((live) => place(`dot ${name}`, x(now), y(live.value))),
      ),
      this.#readout,
    );
    this.#shown = { day, now, curves, format, x };
    this.#point(this.#pointed);
  }

  #point(share) {
    this.#pointed = share;
    const { day, now, curves, format, x } = this.#shown;
    const time = day.start + share * (day.end - day.start);
    const isAhead = time > now + STEP / 2;
    const step = isAhead ? FORECAST_STEP : STEP;
    const isNear = (each) => Math.abs(each.time - time) <= step / 2 && Number.isFinite(each.value);
    const found = curves
      .filter((curve) => Boolean(curve.isForecast) === isAhead)
      .map((curve) => ({ ...curve, point: curve.points.find(isNear) }))
      .filter((each) => each.point);
    this.#readout.hidden = !found.length;
    if (!found.length) return;
    const at = found[0].point.time;
    this.#readout.style.left = `${100 * x(at)}%`;
    this.#readout.replaceChildren(
      html(
        "div",
        { class: "readout", style: x(at) < 0.5 ? "left:8px" : "right:8px" },
        html("small", {}, format.time(at - (at % step))),
        found.map(({ name, label, point }) =>
          html("div", { class: name }, `${label} `, html("b", {}, `${format.number(point.value)} W`)),
        ),
      ),
    );
  }
}

function shapes(curve, x, y) {
  const at = (time, value) => `${(SIZE * x(time)).toFixed(1)},${(SIZE * y(value)).toFixed(1)}`;
  const trace = (run, key) => run.map((each) => at(each.time, each[key])).join("L");
  const path = (kind, key, outline) =>
    svg("path", { class: kind, d: runs(curve, key).map(outline).join("") });
  const floor = (run) => `${at(run.at(-1).time, 0)}L${at(run[0].time, 0)}`;
  const [band, line] = curve.isForecast ? ["spread", "expected"] : ["band", "line"];
  return svg(
    "g",
    { class: curve.name },
    !curve.isForecast && path("area", "value", (run) => `M${trace(run, "value")}L${floor(run)}Z`),
    path(band, "low", (run) => `M${trace(run, "high")}L${trace(run.reverse(), "low")}Z`),
    path(line, "value", (run) => `M${trace(run, "value")}`),
  );
}

// Split at gaps, so that an outage is not drawn as a line.
function runs(curve, key) {
  const isKnown = (each) => Number.isFinite(key === "low" ? each.low + each.high : each[key]);
  const found = [];
  for (const point of curve.points.filter(isKnown)) {
    const run = found.at(-1);
    if (run && point.time - run.at(-1).time <= LONGEST_JOIN_STEPS * stepOf(curve)) run.push(point);
    else found.push([point]);
  }
  return found;
}

function gridLevels(points) {
  const values = points.flatMap((each) => [each.value, each.low, each.high]).filter(Number.isFinite);
  const [least, most] = [Math.min(0, ...values), Math.max(1000, ...values)];
  const rough = (most - least) / 4;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 2.5, 5, 10].find((factor) => factor * decade >= rough);
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step)];
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
}
