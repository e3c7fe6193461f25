// A community's members and groups. A long list is folded, so what needs a look comes first.

import { html } from "./dom.js";
import { watts } from "./site.js";

const FOLDED = 10;

export function memberList(states, silentNames, tools) {
  const silent = new Set(silentNames);
  const members = states.map((state) => ({
    state,
    name: state.attributes.member ?? state.attributes.friendly_name,
    saving: parseFloat(state.state) || 0,
    isSilent: silent.has(state.attributes.member),
  }));
  members.sort((a, b) => b.isSilent - a.isSilent || b.saving - a.saving);
  const most = Math.max(...members.map((each) => each.saving));
  return list("members", "Members' savings this month", members, tools, ({ state, name, saving, isSilent }) =>
    tools.button(
      isSilent ? "row silent" : "row shared",
      state,
      ...row(name, tools.text(state), saving / most, isSilent ? "Silent" : state.attributes.group),
    ),
  );
}

export function groupList(states, tools) {
  const groups = states.map((state) => {
    const { import_limit_w: importW, export_limit_w: exportW } = state.attributes;
    const value = watts(state);
    const limit = (value < 0 ? exportW : importW) ?? NaN;
    return { state, value, limit, isOver: Math.abs(value) > limit };
  });
  groups.sort((a, b) => b.isOver - a.isOver);
  const { kilowatts } = tools.format;
  return list("groups", "Groups now", groups, tools, ({ state, value, limit, isOver }) => {
    const { group, friendly_name: fallback, parent, missing = [] } = state.attributes;
    const notes = [
      Number.isFinite(value) && (value < 0 ? "Exports" : "Imports"),
      Number.isFinite(value + limit) && `${isOver ? "over its limit of" : "limit"} ${kilowatts(limit)}`,
      missing.length && `${missing.length} not counted`,
      parent && `in ${parent}`,
    ];
    const [size, note] = [Math.abs(value), notes.filter(Boolean).join(", ")];
    const parts = row(group ?? fallback, kilowatts(size), size / limit, note);
    return tools.button(isOver ? "row over" : "row net", state, ...parts);
  });
}

const row = (name, figure, share, note) => [
  html("span", { title: name }, name),
  html("b", {}, figure),
  share >= 0 && html("div", { class: "bar" }, html("div", { style: `width:${100 * Math.min(share, 1)}%` })),
  note && html("small", {}, note),
];

function list(kind, title, items, { unfolded, render }, draw) {
  if (!items.length) return undefined;
  const isOpen = unfolded.has(kind);
  const label = isOpen ? "Show fewer" : `Show all ${items.length} ${kind}`;
  const fold = html("button", { class: "fold", "aria-expanded": isOpen }, label);
  fold.onclick = () => {
    if (!unfolded.delete(kind)) unfolded.add(kind);
    render();
  };
  return html(
    "section",
    { class: `list ${kind}` },
    html("h3", {}, title),
    // Above the rows, so that it keeps its place and the keyboard's focus.
    items.length > FOLDED && fold,
    html("div", {}, items.slice(0, isOpen ? undefined : FOLDED).map(draw)),
  );
}
