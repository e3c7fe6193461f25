blueprint:
  name: "Sunsplit: run a load on surplus"
  description: >-
    Switches a load on while there is enough surplus power for it, and off when there is not or
    when the sensor is unavailable.
  domain: automation
  source_url: https://github.com/sunsplit/sunsplit/blob/main/blueprints/automation/sunsplit/run_on_surplus.yaml
  homeassistant:
    min_version: 2025.4.4
  input:
    surplus:
      name: Power sensor
      description: >-
        Sunsplit's Firm surplus is recommended: it allows for what clouds may take in the next
        minutes. Any other sensor of surplus power, or the grid meter, will do, in W or kW.
      selector:
        entity:
          filter: { domain: sensor, device_class: power }
    kind:
      name: The sensor shows
      default: surplus
      selector:
        select:
          options:
            - { value: surplus, label: "Surplus, which falls when the load runs, such as Firm surplus" }
            - { value: grid, label: "Grid power, positive on import" }
            - { value: supply, label: "Power that the load does not change, such as PV" }
    load:
      name: Load
      selector:
        entity:
          filter: { domain: [switch, input_boolean, light, fan] }
    load_w:
      name: Power of the load
      selector:
        number: { min: 1, max: 100000, unit_of_measurement: W, mode: box }
    margin_w:
      name: Margin
      description: The load starts once this much would be left over, and stops once nothing is.
      default: 200
      selector:
        number: { min: 1, max: 100000, unit_of_measurement: W, mode: box }
    delay_min:
      name: Delay
      description: How long a surplus or a lack must last, so that a kettle or a cloud passes.
      default: 2
      selector:
        number: { min: 0, max: 60, unit_of_measurement: min, mode: box }
    least_on_min:
      name: Least time on
      default: 10
      selector:
        number: { min: 1, max: 1440, unit_of_measurement: min, mode: box }
    least_off_min:
      name: Least time off
      default: 5
      selector:
        number: { min: 1, max: 1440, unit_of_measurement: min, mode: box }

mode: single
max_exceeded: silent

variables:
  surplus: !input surplus
  kind: !input kind
  load: !input load
  load_w: !input load_w
  margin_w: !input margin_w
  least_on_min: !input least_on_min
  least_off_min: !input least_off_min
  watts_per: { mW: 0.001, W: 1, kW: 1000, MW: 1000000 }

triggers:
  - trigger: state
    entity_id: !input surplus
    to: null
  # A least time can run out, or Home Assistant start, while the sensor holds still.
  - trigger: time_pattern
    minutes: "*"

conditions:
  - not:
      - condition: template
        # A sensor that gives no power counts as no surplus.
        value_template: &load_is_as_it_should_be >-
          {% set factor = watts_per.get(state_attr(surplus, 'unit_of_measurement'), 0) %}
          {% set power_w = states(surplus) | float(0) * factor * (-1 if kind == 'grid' else 1) %}
          {% if is_state(load, 'on') %}
            {{ power_w > (load_w if kind == 'supply' else 0) }}
          {% else %}
            {{ not (is_state(load, 'off') and power_w >= load_w + margin_w) }}
          {% endif %}
  - &least_time_is_over
    condition: template
    value_template: >-
      {% set least_min = least_on_min if is_state(load, 'on') else least_off_min %}
      {{ now() - states[load].last_changed >= timedelta(minutes=least_min) }}

actions:
  - wait_template: *load_is_as_it_should_be
    timeout:
      minutes: !input delay_min
  - condition: template
    value_template: "{{ not wait.completed }}"
  # Someone may have switched it meanwhile.
  - *least_time_is_over
  - action: "{{ states[load].domain }}.turn_{{ 'off' if is_state(load, 'on') else 'on' }}"
    target:
      entity_id: !input load
