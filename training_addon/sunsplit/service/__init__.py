"""The long-running trainer: it learns of sites over MQTT and publishes their models."""
