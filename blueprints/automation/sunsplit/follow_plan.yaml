blueprint:
  name: "Sunsplit: follow the battery plan"
  description: >-
    Passes the advised battery power on to a number entity, to your own actions, or to both.
    While there is no plan, it passes on a safe value.
  domain: automation
  source_url: https://github.com/sunsplit/sunsplit/blob/main/blueprints/automation/sunsplit/follow_plan.yaml
  homeassistant:
    min_version: 2025.4.4
  input:
    advice:
      name: Advised battery power
      selector:
        entity:
          filter: { integration: sunsplit, domain: sensor, device_class: power }
    setpoint:
      name: Battery's setpoint
      description: A number in W or kW. Leave it empty if you use only your own actions.
      default: ""
      selector:
        entity:
          filter: { domain: [number, input_number] }
    positive:
      name: A positive setpoint means
      default: discharge
      selector:
        select:
          options:
            - { value: discharge, label: Discharging }
            - { value: charge, label: Charging }
    safe_w:
      name: Safe power
      description: Used while there is no plan. Positive discharges, whatever the setpoint's sign.
      default: 0
      selector:
        number: { min: -100000, max: 100000, unit_of_measurement: W, mode: box }
    own_actions:
      name: Your own actions
      description: >-
        They can use `power_w` (positive on discharge), `charge_w`, `discharge_w` and `has_plan`.
      default: []
      selector:
        action:
    balancing:
      name: Balance the meter
      description: >-
        With both sensors, the battery also takes up what the forecast missed, as far as the plan
        allows. This is recommended.
      input:
        meter:
          name: Grid power
          description: Positive on import.
          default: ""
          selector: &power_sensor
            entity:
              filter: { domain: sensor, device_class: power }
        battery:
          name: Battery power
          description: Positive on discharge.
          default: ""
          selector: *power_sensor
        every:
          name: Adjust every
          description: Long enough for the battery to react, and for both sensors to show it.
          default: /10
          selector:
            select:
              options:
                - { value: /5, label: 5 seconds }
                - { value: /10, label: 10 seconds }
                - { value: /30, label: 30 seconds }
                - { value: "0", label: minute }

mode: queued
max_exceeded: silent

trigger_variables:
  meter: !input meter
  battery: !input battery

variables:
  advice: !input advice
  setpoint: !input setpoint
  positive: !input positive
  safe_w: !input safe_w
  watts_per: { mW: 0.001, W: 1, kW: 1000, MW: 1000000 }

triggers:
  - trigger: state
    entity_id: !input advice
    to: null
  - trigger: homeassistant
    event: start
  - trigger: event
    event_type: automation_reloaded
  # Not on each reading: a new one of the meter and an old one of the battery would make it swing.
  - trigger: time_pattern
    seconds: !input every
    enabled: "{{ meter != '' and battery != '' }}"
  # Makes up for a write that failed, and for a battery that was away or forgot its setpoint.
  - trigger: time_pattern
    minutes: "*"
    id: repeat

actions:
  # Read here, so that a run that had to queue acts on the latest advice.
  - variables:
      watts: >-
        {% set found = namespace(watts=[]) %}
        {% for sensor in [advice, meter, battery] %}
          {% set factor = sensor and watts_per.get(state_attr(sensor, 'unit_of_measurement')) %}
          {% set power_w = states(sensor) | float * factor if factor and states(sensor) | is_number else none %}
          {% set found.watts = found.watts + [power_w] %}
        {% endfor %}
        {{ found.watts }}
      has_plan: "{{ watts[0] is not none }}"
      power_w: >-
        {% set advised_w, meter_w, battery_w = watts %}
        {% set bounds = [state_attr(advice, 'lowest_w'), state_attr(advice, 'highest_w')] %}
        {% if none in watts + bounds %}
          {{ (advised_w if has_plan else safe_w) | round | int }}
        {% else %}
          {{ (bounds + [meter_w + battery_w]) | median | round | int }}
        {% endif %}
      charge_w: "{{ [-power_w, 0] | max }}"
      discharge_w: "{{ [power_w, 0] | max }}"
  # Side by side, so that a failure of one does not hold back the other.
  - parallel:
      - if: "{{ trigger.id | default('') != 'repeat' }}"
        then: !input own_actions
      - if: "{{ setpoint != '' and states[setpoint] is not none and not is_state(setpoint, 'unavailable') }}"
        then:
          - variables:
              unit: "{{ state_attr(setpoint, 'unit_of_measurement') or 'W' }}"
          - if: "{{ unit not in watts_per }}"
            then:
              - stop: The battery's setpoint must be in W or kW
                error: true
          - variables:
              step: "{{ state_attr(setpoint, 'step') or 1 / watts_per[unit] }}"
              value: >-
                {% set wanted = power_w / watts_per[unit] * (-1 if positive == 'charge' else 1) %}
                {% set stepped = ((wanted / step) | round * step) | round(6) %}
                {{ [state_attr(setpoint, 'min'), stepped, state_attr(setpoint, 'max')] | median }}
          - if: "{{ not states(setpoint) | is_number or (states(setpoint) | float - value) | abs > step / 2 }}"
            then:
              - action: "{{ states[setpoint].domain }}.set_value"
                target:
                  entity_id: "{{ setpoint }}"
                data:
                  value: "{{ value }}"
