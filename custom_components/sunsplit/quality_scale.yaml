# A self-assessment. Home Assistant grades only its own integrations, so the manifest names no tier.
rules:
  # Bronze
  action-setup: done
  appropriate-polling:
    status: done
    comment: >-
      Readings are pushed. A weather entity is asked each quarter of an hour and when its state
      changes, Nord Pool and Tibber at most each quarter of an hour while coming prices lack.
  brands:
    status: todo
    comment: The icons are in brand/, which older releases don't read, and not in the brands repository.
  common-modules: done
  config-flow: done
  config-flow-test-coverage:
    status: todo
    comment: The flows are tested, but CI does not hold them to full coverage.
  dependency-transparency: done
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: The integration adds no conditions.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers:
    status: exempt
    comment: The integration adds no triggers.
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure:
    status: done
    comment: Units are checked and topics listened to. A topic that stays silent may still be kept.
  test-before-setup:
    status: exempt
    comment: A site runs on its stored model without the broker or the trainer, so it needs neither.
  unique-config-entry: done

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable: done
  integration-owner:
    status: todo
    comment: The manifest names no code owner.
  log-when-unavailable:
    status: todo
    comment: Inputs are logged. A lost forecast, price or member shows only in a sensor.
  parallel-updates: done
  reauthentication-flow:
    status: exempt
    comment: The MQTT integration holds the only credentials.
  test-coverage:
    status: todo
    comment: CI does not hold every module to 95 %.

  # Gold
  devices: done
  diagnostics: done
  discovery:
    status: exempt
    comment: There is no device to find. The set-up is prefilled from the Energy dashboard.
  discovery-update-info:
    status: exempt
    comment: No network address is stored.
  docs-data-update: done
  docs-examples:
    status: done
    comment: Three blueprints are described in docs/blueprints.md.
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases:
    status: done
    comment: The Energy dashboard, the battery plan and communities each have a page.
  dynamic-devices:
    status: exempt
    comment: An entry has exactly one device.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default:
    status: todo
    comment: All entities are enabled, also the bounds of demand, which are written every interval.
  entity-translations: done
  exception-translations: done
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices:
    status: exempt
    comment: An entry has exactly one device, which goes with it.

  # Platinum
  async-dependency:
    status: exempt
    comment: The one dependency, pvlib, only computes. It is imported and warmed up off the event loop.
  inject-websession:
    status: exempt
    comment: The integration makes no HTTP requests.
  strict-typing:
    status: todo
    comment: The integration passes mypy --strict, but pvlib ships no type information.
