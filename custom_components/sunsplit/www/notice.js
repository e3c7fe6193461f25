// Why the card has no figures to show, in words.

import { html } from "./dom.js";
import { hasNumber } from "./site.js";

const ADVICE = {
  waiting_for_broker: "Connect Home Assistant's MQTT integration to the trainer's broker.",
  waiting_for_trainer: "Start the Sunsplit trainer, which learns the roof.",
  waiting_for_data: "The trainer needs more history before it can learn the roof.",
  training: "The trainer is learning the roof.",
};

export const notice = (title, text) =>
  html(
    "div",
    { class: "notice", role: "status" },
    html("ha-icon", { icon: "mdi:information-outline" }),
    html("div", {}, html("b", {}, title), html("div", {}, text)),
  );

export function obstacle(hass, states) {
  const status = states.training_status;
  if (status?.state === "unavailable") {
    return notice("The site is not running", "See Settings → Devices & services → Sunsplit.");
  }
  if (hasNumber(states.masked_demand_power)) return undefined;
  if (hasNumber(states.fitted_capacity) || !status) {
    return notice(
      "Waiting for readings",
      "Grid or battery power, or sunlight that the method needs, is missing or silent. " +
        "If a sensor only holds one value for long, raise its time-out under Configure.",
    );
  }
  return notice(hass.formatEntityState(status), status.attributes.detail || ADVICE[status.state]);
}
