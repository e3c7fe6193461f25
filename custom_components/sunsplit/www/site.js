// A site's or a community's sensors are found by device and translation key, which a rename leaves alone.

const ours = (hass) => Object.values(hass.entities).filter((each) => each.platform === "sunsplit");

export function firstDevice(hass) {
  const entities = ours(hass).filter((each) => each.device_id);
  return (entities.find((each) => each.translation_key === "training_status") ?? entities[0])?.device_id;
}

export function findSite(hass, deviceId = firstDevice(hass)) {
  const entities = ours(hass).filter((each) => each.device_id === deviceId);
  const device = hass.devices[deviceId];
  if (!device || !entities.length) return undefined;
  const all = (key) => entities.filter((each) => each.translation_key === key).map((each) => each.entity_id);
  return {
    isCommunity: device.model === "Community",
    members: all("member_saving"),
    groups: all("group_net_power"),
    name: device.name_by_user || device.name,
    entryId: device.config_entry_id ?? device.primary_config_entry ?? device.config_entries?.[0],
    ids: Object.fromEntries(entities.map((each) => [each.translation_key, each.entity_id])),
  };
}

export const sensorsOf = (site) => (site ? [...Object.values(site.ids), ...site.members, ...site.groups] : []);

export const hasNumber = (state) => Number.isFinite(parseFloat(state?.state));

// A user may show a power sensor in any unit.
const WATTS = { mW: 1e-3, W: 1, kW: 1e3, MW: 1e6, GW: 1e9, TW: 1e12, "BTU/h": 0.29307107 };

export const watts = (state) =>
  parseFloat(state?.state) * WATTS[state?.attributes.unit_of_measurement];

export const SERIES = {
  pv: {
    label: "Solar",
    icon: "mdi:solar-power-variant",
    power: "estimated_pv_power",
    low: "estimated_pv_lower_bound",
    high: "estimated_pv_upper_bound",
    energy: "estimated_pv_energy",
  },
  demand: {
    label: "Demand",
    icon: "mdi:home-lightning-bolt",
    power: "masked_demand_power",
    low: "masked_demand_lower_bound",
    high: "masked_demand_upper_bound",
    energy: "masked_demand_energy",
  },
};

const COMMUNITY_SERIES = {
  pv: { label: "Solar", icon: SERIES.pv.icon, power: "community_pv_power" },
  demand: { label: "Demand", icon: SERIES.demand.icon, power: "community_demand_power" },
  shared: { label: "Shared", icon: "mdi:swap-horizontal", power: "shared_power" },
  net: { label: "Grid", icon: "mdi:transmission-tower", power: "community_net_power" },
};

export const seriesOf = (site) => (site.isCommunity ? COMMUNITY_SERIES : SERIES);
