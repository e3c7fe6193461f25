"""Energy communities: forecasts that add up, coordinated batteries and fair bills."""
