name: Sunsplit trainer
version: "0.1.0"
slug: sunsplit
description: Learns your roof from your meter's recorded history, for the Sunsplit integration
url: https://github.com/sunsplit/sunsplit
arch:
  - aarch64
  - amd64
homeassistant: "2025.4.0"
ingress: true
ingress_port: 8099
panel_title: Sunsplit
panel_icon: mdi:solar-power-variant
services:
  - mqtt:want
  - mysql:want
map:
  - type: homeassistant_config
    read_only: true
options: {}
schema:
  broker: password?
  database: password?
  sites: str?
