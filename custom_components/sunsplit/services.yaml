retrain:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: sunsplit
backfill:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: sunsplit
    start:
      selector:
        date:
get_forecast:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: sunsplit
best_start:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: sunsplit
    duration:
      required: true
      selector:
        duration:
    power:
      required: true
      selector:
        number:
          min: 1
          max: 10000000
          unit_of_measurement: W
          mode: box
    earliest_start:
      selector:
        datetime:
    latest_end:
      selector:
        datetime:
get_statement:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: sunsplit
    month:
      example: "2026-04"
      selector:
        text:
          type: month
    member:
      selector:
        text:
get_deliverable:
  fields:
    config_entry_id:
      required: true
      selector:
        config_entry:
          integration: sunsplit
    p_w:
      required: true
      selector:
        number:
          min: 0
          max: 10000000
          unit_of_measurement: W
          mode: box
    q_var:
      selector:
        number:
          min: -10000000
          max: 10000000
          unit_of_measurement: var
          mode: box
