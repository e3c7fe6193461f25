import { Chart } from "./chart.js";
import { communityBody, communityNotice } from "./community.js";
import { fetchDay, localDay } from "./day.js";
import { html } from "./dom.js";
import { fetchForecast, forecastCurves, forecastFigures, hasForecast } from "./forecast.js";
import { formats } from "./format.js";
import { notice, obstacle } from "./notice.js";
import { roof } from "./roof.js";
import { SERIES, findSite, firstDevice, hasNumber, sensorsOf, seriesOf, watts } from "./site.js";
import { STYLE } from "./style.js";

const REFRESH = 60_000;
const SPARE = { firm_surplus: "Firm surplus", curtailed_power: "Curtailed" };
const LABELS = { device_id: "Site or community", title: "Title", hide_roof: "Hide the roof" };

class SunsplitCard extends HTMLElement {
  #card = html("ha-card");
  #chart = new Chart();
  #config;
  #hass;
  #site;
  #day;
  #recorded;
  #forecast = {};
  #unfolded = new Set();
  #timer;

  static getStubConfig = (hass) => ({ device_id: firstDevice(hass) });

  static getConfigForm = () => ({
    schema: [
      { name: "device_id", selector: { device: { filter: { integration: "sunsplit" } } } },
      { name: "title", selector: { text: {} } },
      { name: "hide_roof", selector: { boolean: {} } },
    ],
    computeLabel: ({ name }) => LABELS[name],
  });

  constructor() {
    super();
    this.attachShadow({ mode: "open" }).append(html("style", {}, STYLE), this.#card);
  }

  getCardSize = () => (this.#config?.hide_roof ? 8 : 11);

  getGridOptions = () => ({ columns: "full", min_columns: 9 });

  setConfig(config) {
    for (const key of ["device_id", "title"]) {
      if (typeof (config[key] ?? "") !== "string") throw new Error(`${key} must be text`);
    }
    this.#config = config;
    this.#locate();
  }

  // Called for every change of any entity in the home, so most calls must cost next to nothing.
  set hass(hass) {
    const old = this.#hass;
    this.#hass = hass;
    const changed = (...keys) => keys.some((key) => hass[key] !== old?.[key]);
    const moved = (id) => hass.states[id] !== old.states[id];
    if (changed("entities", "devices", "config")) this.#locate();
    else if (changed("locale", "formatEntityState")) this.#render();
    else if (sensorsOf(this.#site).some(moved)) this.#render();
    if (old && hasForecast(hass, this.#site) && !hasForecast(old, this.#site)) this.#refresh();
  }

  connectedCallback() {
    this.#timer = setInterval(() => this.#refresh(), REFRESH);
    this.#refresh();
  }

  disconnectedCallback() {
    clearInterval(this.#timer);
  }

  #locate() {
    if (!this.#hass || !this.#config) return;
    const site = findSite(this.#hass, this.#config.device_id || undefined);
    this.#day = localDay(Date.now(), this.#hass.config.time_zone);
    if (JSON.stringify(site) !== JSON.stringify(this.#site)) {
      [this.#site, this.#recorded, this.#forecast] = [site, undefined, {}];
      this.#refresh();
    }
    this.#render();
  }

  async #refresh() {
    const site = this.#site;
    if (!site || !this.isConnected) return;
    const day = localDay(Date.now(), this.#hass.config.time_zone);
    // Without the recorder the live figures still show, and the next minute tries again.
    const [recorded, forecast] = await Promise.all([
      fetchDay(this.#hass, site, day).catch(() => undefined),
      fetchForecast(this.#hass, site).catch(() => ({})),
    ]);
    if (site !== this.#site) return;
    this.#forecast = forecast;
    if (recorded || day.start !== this.#day.start) this.#recorded = recorded;
    this.#day = day;
    this.#render();
  }

  #render() {
    if (!this.#config) return;
    const title = html("h2", {}, this.#config.title || this.#site?.name || "Sunsplit");
    const missing = () => notice("No Sunsplit site found", "Add one, or choose another for this card.");
    const content = this.#site ? this.#content() : [missing()];
    const buttons = () => [...this.#card.querySelectorAll("button")];
    const focused = buttons().indexOf(this.shadowRoot.activeElement);
    this.#card.replaceChildren(title, ...content.filter(Boolean));
    buttons()[focused]?.focus({ preventScroll: true });
  }

  #content() {
    const entries = Object.entries(this.#site.ids);
    const states = Object.fromEntries(entries.map(([key, id]) => [key, this.#hass.states[id]]));
    if (this.#site.isCommunity) return this.#community(states);
    const hindrance = obstacle(this.#hass, states);
    const hasModel = hasNumber(states.fitted_capacity);
    if (hindrance && !hasModel) return [hindrance];
    const format = formats(this.#hass);
    this.#draw(states, format);
    const body = html(
      "div",
      { class: "body" },
      html(
        "section",
        { class: "now" },
        Object.keys(SERIES).map((name) => this.#now(name, states)),
        this.#spare(states),
      ),
      this.#chart.node,
      this.#today(states, format),
      this.#coming(states, format),
      hasModel && !this.#config.hide_roof && roof(states.fitted_capacity, format),
    );
    return [hindrance, body];
  }

  #community(states) {
    const format = formats(this.#hass);
    const [members, groups] = [this.#site.members, this.#site.groups].map((ids) =>
      ids.map((id) => this.#hass.states[id]).filter(Boolean),
    );
    const tools = {
      format,
      text: (state) => this.#text(state),
      button: (kind, state, ...children) => this.#opener(kind, state?.entity_id, ...children),
      unfolded: this.#unfolded,
      render: () => this.#render(),
    };
    const curves = this.#draw(states, format);
    const shown = { site: this.#site, states, members, groups, curves, outlook: this.#forecast };
    return [communityNotice(states), communityBody(shown, this.#chart.node, tools)];
  }

  #draw(states, format) {
    const now = Math.min(Date.now(), this.#day.end);
    const curves = Object.entries(seriesOf(this.#site)).map(([name, keys]) => {
      const [value, low, high] = [keys.power, keys.low, keys.high].map((key) => watts(states[key]));
      const past = this.#recorded?.[name].points ?? [];
      return { name, label: keys.label, points: [...past, { time: now, value, low, high }] };
    });
    const outlook = hasForecast(this.#hass, this.#site) ? this.#forecast : {};
    curves.push(...forecastCurves(this.#site, outlook, now, this.#day.end));
    this.#chart.draw(this.#day, now, curves, format);
    return curves;
  }

  #now(name, states) {
    const { label, icon, power, low, high } = SERIES[name];
    const band = hasNumber(states[low]) && `${this.#text(states[low])} – ${this.#text(states[high])}`;
    return this.#button(
      name,
      power,
      html("span", { class: "label" }, html("ha-icon", { icon }), `${label} now`),
      html("b", {}, this.#text(states[power])),
      band && html("small", { title: "The true value is in this band nine times in ten" }, band),
    );
  }

  #spare(states) {
    const figures = Object.entries(SPARE)
      .filter(([key]) => hasNumber(states[key]))
      .map(([key, label]) => this.#figure(key, key, label, this.#text(states[key])));
    return figures.length > 0 && html("div", { class: "spare" }, figures);
  }

  #today(states, format) {
    const energy = ([name, { label, energy: key }]) => {
      const kwh = this.#recorded?.[name].kwh;
      const text = Number.isFinite(kwh) ? `${format.number(kwh, 1)} kWh` : "–";
      return this.#figure(name, key, `${label} today`, text);
    };
    const share = (key, label) => this.#figure(key, key, label, this.#text(states[key]));
    return html(
      "section",
      { class: "today" },
      Object.entries(SERIES).map(energy),
      share("self_consumption", "Self-consumption"),
      share("self_sufficiency", "Self-sufficiency"),
    );
  }

  #coming(states, format) {
    const figures = forecastFigures(states, (state) => this.#text(state), format);
    const buttons = figures.map((each) => this.#figure(...each));
    return buttons.length && html("section", { class: "coming" }, buttons);
  }

  #figure(kind, key, label, text) {
    return this.#button(kind, key, html("small", {}, label), html("b", {}, text));
  }

  #text(state) {
    return hasNumber(state) ? this.#hass.formatEntityState(state) : "–";
  }

  #button(kind, key, ...children) {
    return this.#opener(kind, this.#site.ids[key], ...children);
  }

  #opener(kind, entityId, ...children) {
    const button = html("button", { class: kind }, ...children);
    const event = { detail: { entityId }, bubbles: true, composed: true };
    button.onclick = () => this.dispatchEvent(new CustomEvent("hass-more-info", event));
    return button;
  }
}

if (!customElements.get("sunsplit-card")) {
  customElements.define("sunsplit-card", SunsplitCard);
  (window.customCards ??= []).push({
    type: "sunsplit-card",
    name: "Sunsplit",
    description: "Estimated solar power and demand, their forecast, and the learned roof; or a community.",
    preview: true,
  });
}
