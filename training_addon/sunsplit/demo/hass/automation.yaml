id: follow_plan
alias: Follow the battery plan
use_blueprint:
  path: sunsplit/follow_plan.yaml
  input:
    advice: sensor.home_advised_battery_power
    setpoint: number.simulated_battery_setpoint
    meter: sensor.simulated_net_power
    battery: sensor.simulated_battery_power
