// What was learned: each orientation on a compass, further out the steeper it is.

import { html, svg } from "./dom.js";

const DIRECTIONS = "North North-east East South-east South South-west West North-west".split(" ");
const RADIUS = 46;
const MOST_LISTED = 4;

export function roof(capacity, format) {
  const { orientations = [], training_days: days, reason = "" } = capacity.attributes;
  const sides = bySide(orientations);
  const rest = sides.slice(MOST_LISTED);
  const row = (name, kwp) =>
    html("li", {}, html("span", {}, name), html("b", {}, `${format.number(kwp, 1)} kWp`));
  return html(
    "section",
    { class: "roof pv", title: reason },
    compass(orientations, parseFloat(capacity.state)),
    html(
      "div",
      {},
      html("h3", {}, "Learned roof"),
      html("b", { class: "capacity" }, `${format.number(parseFloat(capacity.state), 1)} kWp`),
      html("small", {}, ` from ${format.number(days)} ${Math.round(days) === 1 ? "day" : "days"}`),
      html(
        "ul",
        {},
        sides.slice(0, MOST_LISTED).map((side) => row(describe(side), side.kwp)),
        rest.length && row(`${rest.length} more`, rest.reduce((sum, each) => sum + each.kwp, 0)),
      ),
    ),
  );
}

// A fit spreads one real surface over neighbouring planes, so the list joins those of a direction.
function bySide(orientations) {
  const sides = {};
  for (const { tilt_deg: tilt, azimuth_deg: azimuth, kwp } of orientations) {
    const name = tilt < 1 ? "Flat" : DIRECTIONS[Math.round(azimuth / 45) % 8];
    sides[name] ??= { name, kwp: 0, tiltKwp: 0 };
    sides[name].kwp += kwp;
    sides[name].tiltKwp += tilt * kwp;
  }
  return Object.values(sides).sort((a, b) => b.kwp - a.kwp);
}

const describe = ({ name, kwp, tiltKwp }) =>
  tiltKwp ? `${name}, ${Math.round(tiltKwp / kwp)}° tilt` : name;

function compass(orientations, totalKwp) {
  const at = (azimuth, radius) => {
    const angle = (azimuth * Math.PI) / 180;
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  };
  return svg(
    "svg",
    { viewBox: "-60 -60 120 120", role: "img", "aria-label": "The roof's orientations" },
    [1, 2, 3].map((ring) => svg("circle", { class: "ring", r: (RADIUS * ring) / 3 })),
    svg("path", { class: "ring", d: `M0,${-RADIUS}V${RADIUS}M${-RADIUS},0H${RADIUS}` }),
    [..."NESW"].map((letter, i) => {
      const [x, y] = at(90 * i, RADIUS + 8);
      return svg("text", { x, y }, letter);
    }),
    orientations.map((each) => {
      const [cx, cy] = at(each.azimuth_deg, (RADIUS * each.tilt_deg) / 90);
      return svg("circle", { class: "plane", cx, cy, r: 12 * Math.sqrt(each.kwp / totalKwp) });
    }),
  );
}
