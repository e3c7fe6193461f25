blueprint:
  name: "Sunsplit: notify on a drop in yield"
  description: Tells you, once for each drop, that the roof gives less than it did in the same light.
  domain: automation
  source_url: https://github.com/sunsplit/sunsplit/blob/main/blueprints/automation/sunsplit/notify_yield_drop.yaml
  homeassistant:
    min_version: 2025.4.4
  input:
    yield_drop:
      name: Yield drop sensor
      selector:
        entity:
          filter: { integration: sunsplit, domain: binary_sensor }
    notify:
      name: How to notify
      description: The actions can use `title`, `message` and `yield_percent`.
      default:
        - action: persistent_notification.create
          data:
            title: "{{ title }}"
            message: "{{ message }}"
      selector:
        action:

variables:
  yield_drop: !input yield_drop

triggers:
  - trigger: state
    entity_id: !input yield_drop
    to: "on"
  - trigger: homeassistant
    event: start

conditions:
  - condition: state
    entity_id: !input yield_drop
    state: "on"
  # The sensor also turns on after each restart, for a drop that has been told already.
  - condition: template
    value_template: >-
      {% set told = as_timestamp(this.attributes.last_triggered, 0) %}
      {{ (trigger.from_state is defined and trigger.from_state and trigger.from_state.state == 'off')
         or told <= as_timestamp(state_attr(yield_drop, 'since'), 0) }}

actions:
  - variables:
      yield_percent: "{{ state_attr(yield_drop, 'yield_percent') }}"
      title: "{{ state_attr(yield_drop, 'friendly_name') or 'Yield drop' }}"
      message: >-
        The roof gives {{ 'less than' if yield_percent is none else yield_percent ~ ' % of' }}
        what it did in the same light. Check the inverter, and look for snow, dirt or new shade.
  - sequence: !input notify
