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
