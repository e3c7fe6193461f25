configuration:
  broker:
    name: MQTT broker
    description: >-
      Leave this unset if you use the Mosquitto broker add-on. Otherwise give
      mqtt://user:password@host:1883, or mqtts://user:password@host:8883 for TLS.
  database:
    name: Recorder database
    description: >-
      Leave this unset for the default SQLite file and for the MariaDB add-on. Otherwise give
      the recorder's db_url.
  sites:
    name: Sites
    description: >-
      Leave this unset, unless the recorder excludes the training status sensors. Then give the ids
      of this Home Assistant's sites, with commas between them.
