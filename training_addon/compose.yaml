# The trainer as a plain container, built from a clone. See docs/trainer.md.
name: sunsplit
services:
  trainer:
    build:
      context: ..
      dockerfile: training_addon/Dockerfile
      args:
        ADDON: training_addon
        CORE: custom_components/sunsplit/core
    restart: unless-stopped
    environment:
      SUNSPLIT_BROKER: ${SUNSPLIT_BROKER:?set it to mqtt://user:password@host:1883}
      SUNSPLIT_DATABASE: ${SUNSPLIT_DATABASE:-/homeassistant/home-assistant_v2.db}
      SUNSPLIT_SITES: ${SUNSPLIT_SITES:-}
    extra_hosts:
      - host.docker.internal:host-gateway
    volumes:
      # The whole folder, because SQLite keeps the newest rows in files beside the database.
      - type: bind
        source: ${HOME_ASSISTANT_CONFIG:?set it to the folder that holds configuration.yaml}
        target: /homeassistant
        read_only: true
      - data:/data
volumes:
  data:
