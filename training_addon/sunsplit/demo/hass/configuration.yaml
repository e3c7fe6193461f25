# The demo's Home Assistant. There is no default_config, so nothing is discovered.
homeassistant:
  name: Sunsplit demo
  latitude: !secret latitude
  longitude: !secret longitude
  time_zone: !secret time_zone
  elevation: 0
  unit_system: metric
  country: CH
  auth_providers:
    - type: trusted_networks
      trusted_networks: [127.0.0.1]
      allow_bypass_login: true
    - type: homeassistant

http:
  server_host: 127.0.0.1
  server_port: !secret port

recorder:
  commit_interval: 1

# A graph colours its lines in this order: the band's two edges, the truth, the estimate.
frontend:
  themes:
    band:
      graph-color-1: "#a8b4bd"
      graph-color-2: "#a8b4bd"
      graph-color-3: "#3f51b5"
      graph-color-4: "#ff9800"

history:
energy:
# The first file is the one that the editor writes.
automation: !include automations.yaml
automation demo: !include_dir_list automations

lovelace:
  dashboards:
    sunsplit-demo:
      mode: yaml
      title: Sunsplit
      icon: mdi:solar-power-variant
      filename: dashboard.yaml
