views:
  - title: Sunsplit demo
    path: home
    type: sections
    theme: band
    max_columns: 3
    sections:
      - type: grid
        column_span: 3
        cards:
          - type: custom:sunsplit-card
      - type: grid
        cards:
          - { type: heading, heading: What is measured, icon: mdi:meter-electric }
          - type: tile
            entity: sensor.simulated_net_power
            name: Net power
            icon: mdi:transmission-tower
            color: teal
          - { type: tile, entity: sensor.simulated_irradiance, name: Irradiance, color: teal }
          - type: tile
            entity: sensor.simulated_air_temperature
            name: Air temperature
            color: teal
          - { type: tile, entity: sensor.home_sunlight_source, name: Sunlight from, color: teal }
      - type: grid
        cards:
          - { type: heading, heading: What Sunsplit estimates, icon: mdi:solar-power-variant }
          - { type: tile, entity: sensor.home_estimated_pv_power, name: PV, color: orange }
          - { type: tile, entity: sensor.home_masked_demand_power, name: Demand, color: orange }
          - { type: tile, entity: sensor.home_estimated_pv_lower_bound, name: PV lower bound, color: orange }
          - { type: tile, entity: sensor.home_estimated_pv_upper_bound, name: PV upper bound, color: orange }
          - type: tile
            entity: sensor.home_self_consumption
            name: Self-consumption
            color: orange
          - type: tile
            entity: sensor.home_self_sufficiency
            name: Self-sufficiency
            color: orange
      - type: grid
        cards:
          - { type: heading, heading: "The simulated truth, hidden from Sunsplit", icon: mdi:eye-off }
          - type: tile
            entity: sensor.simulated_true_pv
            name: PV
            icon: mdi:solar-power
            color: indigo
          - type: tile
            entity: sensor.simulated_true_demand
            name: Demand
            icon: mdi:home-lightning-bolt
            color: indigo
          - type: tile
            entity: sensor.simulated_true_capacity
            name: Capacity
            icon: mdi:solar-panel
            color: indigo
      - type: grid
        column_span: 2
        cards:
          - { type: heading, heading: "PV, with the past replayed through the trained model", icon: mdi:solar-power }
          - type: history-graph
            hours_to_show: 30
            grid_options: { columns: full, rows: 5 }
            entities:
              - { entity: sensor.home_estimated_pv_lower_bound, name: "90 % band, lower" }
              - { entity: sensor.home_estimated_pv_upper_bound, name: "90 % band, upper" }
              - { entity: sensor.simulated_true_pv, name: Simulated truth }
              - { entity: sensor.home_estimated_pv_power, name: Estimated }
      - type: grid
        cards:
          - { type: heading, heading: The net meter, icon: mdi:transmission-tower }
          - type: history-graph
            hours_to_show: 30
            grid_options: { columns: full, rows: 5 }
            entities:
              - { entity: sensor.simulated_net_power, name: Net power }
      - type: grid
        column_span: 2
        cards:
          - { type: heading, heading: "PV, and its bounds for a minute later", icon: mdi:timer-sand }
          - type: history-graph
            hours_to_show: 0.5
            grid_options: { columns: full, rows: 4 }
            entities:
              - { entity: sensor.home_pv_lower_bound_in_1_min, name: "In 1 min, lower" }
              - { entity: sensor.home_pv_upper_bound_in_1_min, name: "In 1 min, upper" }
              - { entity: sensor.simulated_true_pv, name: Simulated truth }
              - { entity: sensor.home_firm_surplus, name: Firm surplus }
      - type: grid
        cards:
          - { type: heading, heading: The next minutes, icon: mdi:timer-outline }
          - { type: tile, entity: sensor.home_pv_lower_bound_in_1_min, name: "1 min, at least", color: orange }
          - { type: tile, entity: sensor.home_pv_upper_bound_in_1_min, name: "1 min, at most", color: orange }
          - { type: tile, entity: sensor.home_pv_lower_bound_in_5_min, name: "5 min, at least", color: orange }
          - { type: tile, entity: sensor.home_pv_upper_bound_in_5_min, name: "5 min, at most", color: orange }
          - { type: tile, entity: sensor.home_firm_surplus, name: Firm surplus, color: orange }
      - type: grid
        column_span: 2
        cards:
          - { type: heading, heading: "The battery: on a timer until the demo started, and now on the plan", icon: mdi:home-battery }
          - type: history-graph
            hours_to_show: 30
            grid_options: { columns: full, rows: 4 }
            entities:
              - { entity: sensor.simulated_battery_power, name: "Power, positive on discharge" }
      - type: grid
        cards:
          - { type: heading, heading: The plan, icon: mdi:calendar-clock }
          - { type: tile, entity: sensor.home_advised_battery_power, name: Advised power, color: orange }
          - { type: tile, entity: sensor.simulated_battery_power, name: Battery power, color: teal }
          - { type: tile, entity: sensor.home_planned_state_of_charge, name: Planned charge, color: orange }
          - { type: tile, entity: sensor.simulated_state_of_charge, name: Charge, color: teal }
          - { type: tile, entity: sensor.home_expected_saving, name: Expected saving, color: orange }
          - { type: tile, entity: automation.follow_the_battery_plan, name: Follow the plan, color: teal }
      - type: grid
        column_span: 2
        cards:
          - { type: heading, heading: Demand, icon: mdi:home-lightning-bolt }
          - type: history-graph
            hours_to_show: 30
            grid_options: { columns: full, rows: 4 }
            entities:
              - { entity: sensor.home_masked_demand_lower_bound, name: "90 % band, lower" }
              - { entity: sensor.home_masked_demand_upper_bound, name: "90 % band, upper" }
              - { entity: sensor.simulated_true_demand, name: Simulated truth }
              - { entity: sensor.home_masked_demand_power, name: Estimated }
      - type: grid
        cards:
          - { type: heading, heading: Training, icon: mdi:school }
          - type: entities
            entities:
              - { entity: sensor.home_fitted_capacity, name: Fitted capacity }
              - { entity: sensor.home_training_status, name: Status }
              - { entity: sensor.home_last_training, name: Last training }
              - { entity: button.home_retrain, name: Retrain }
