// The card's content when its device is a community.

import { html } from "./dom.js";
import { groupList, memberList } from "./members.js";
import { notice } from "./notice.js";
import { hasNumber, seriesOf, watts } from "./site.js";

const MOST_NAMED = 8;
const COORDINATION = {
  idle: "Nothing to coordinate",
  converged: "Following a common plan",
  timed_out: "No agreement in time",
  dropped_out: "A member dropped out",
  failed: "Coordination failed",
};

function named(names, count = names.length) {
  const shown = names.slice(0, MOST_NAMED);
  return shown.join(", ") + (count > shown.length ? ` and ${count - shown.length} more` : "");
}

export function communityNotice({ silent_members: silent, community_net_power: net }) {
  if (silent?.state === "unavailable") {
    return notice("The community is not running yet", "If this lasts, see Settings → Devices & services → Sunsplit.");
  }
  const count = parseFloat(silent?.state);
  if (!count) {
    // Members whose time-out is still running, as after a start.
    const { missing = [], members_counted: counted } = net?.attributes ?? {};
    if (!missing.length) return undefined;
    const awaited = named(missing, silent ? silent.attributes.members - counted : undefined);
    return notice("Waiting for readings", `Left out of the sums: ${awaited}`);
  }
  const { names = [], members } = silent.attributes;
  const title = `${count} of ${members} members ${count === 1 ? "is" : "are"} silent`;
  return notice(title, `Left out of the sums: ${named(names, count)}`);
}

export function communityBody({ site, states, members, groups, curves, outlook }, chart, tools) {
  const size = states.silent_members?.attributes.members;
  const now = ([name, keys]) => power(name, keys, states[keys.power], size, tools);
  const figure = (kind, key, label) =>
    tools.button(kind, states[key], html("small", {}, label), html("b", {}, tools.text(states[key])));
  const key = ({ name, label, isForecast }) =>
    html("small", { class: isForecast ? `${name} dashed` : name }, label);
  return html(
    "div",
    { class: "body community" },
    html("section", { class: "now" }, Object.entries(seriesOf(site)).map(now)),
    html("div", { class: "plot" }, chart, html("div", { class: "legend" }, curves.map(key))),
    html(
      "section",
      { class: "today" },
      figure("pv", "community_self_sufficiency", "Self-sufficiency today"),
      figure("shared", "community_saving", "Saved this month"),
    ),
    coordination(outlook),
    memberList(members, states.silent_members?.attributes.names ?? [], tools),
    groupList(groups, tools),
  );
}

function power(name, { label, icon }, state, size, { button, format }) {
  const [value, counted] = [watts(state), state?.attributes.members_counted];
  const isGrid = name === "net" && hasNumber(state);
  const heading = isGrid ? `${value < 0 ? "To" : "From"} the grid` : `${label} now`;
  // With a meter at the connection, the grid's power is whole whoever is silent.
  const isPartial = counted < size && !("unassigned_w" in state.attributes);
  return button(
    name,
    state,
    html("span", { class: "label" }, html("ha-icon", { icon }), heading),
    html("b", {}, format.kilowatts(isGrid ? Math.abs(value) : value)),
    isPartial && html("small", {}, `${counted} of ${size} members`),
  );
}

function coordination({ coordination: went, forecast = [], missing = [], detail }) {
  return html(
    "section",
    { class: "coordination" },
    went && [
      html("small", {}, "Batteries"),
      html("b", {}, COORDINATION[went.state] ?? went.state),
      went.detail && html("small", {}, went.detail),
    ],
    missing.length && html("small", {}, `Not in the forecast: ${named(missing)}`),
    !forecast.length && detail && html("small", {}, detail),
  );
}
