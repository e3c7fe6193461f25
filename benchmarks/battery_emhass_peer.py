"""Runs in EMHASS's environment: reads a battery, then answers each line with a re-plan."""

import asyncio
import json
import logging
import sys
import time
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
from emhass import optimization, utils


def _optimiser(battery: dict[str, float]) -> optimization.Optimization:
    """Build it once, so that its re-plans reuse the compiled problem."""
    root, logger = Path(utils.__file__).parent, logging.getLogger("emhass")
    paths = {"root_path": root, "associations_path": root / "data" / "associations.csv"}
    config = json.loads((root / "data" / "config_defaults.json").read_text()) | {
        "optimization_time_step": 15,
        "number_of_deferrable_loads": 0,
        "set_use_pv": True,
        "set_use_battery": True,
        "set_nodischarge_to_grid": False,
        "maximum_power_from_grid": 20000,
        "maximum_power_to_grid": 20000,
        "battery_nominal_energy_capacity": battery["capacity_wh"],
        "battery_discharge_power_max": battery["power_w"],
        "battery_charge_power_max": battery["power_w"],
        "battery_discharge_efficiency": battery["efficiency"],
        "battery_charge_efficiency": battery["efficiency"],
        "battery_minimum_state_of_charge": 0.0,
        "battery_maximum_state_of_charge": 1.0,
    }
    params = asyncio.run(utils.build_params(paths, {"time_zone": "UTC"}, config, logger))
    settings = utils.get_yaml_parse(params, logger)
    return optimization.Optimization(*settings, "buy", "sell", "profit", paths, logger)


def main() -> None:
    """Answer with the first step's battery power, and the CPU time of the optimisation alone."""
    optimiser = _optimiser(json.loads(input()))
    print(json.dumps(metadata.version("emhass")), flush=True)
    for line in sys.stdin:
        asked = json.loads(line)
        index = pd.date_range("2020-01-01", periods=len(asked["buy"]), freq="15min", tz="UTC")
        prices = pd.DataFrame({"buy": asked["buy"], "sell": asked["sell"]}, index)
        net_w, began = pd.Series(asked["net_w"], index), time.process_time()
        plan = optimiser.perform_naive_mpc_optim(
            prices, np.maximum(-net_w, 0), np.maximum(net_w, 0), len(index), asked["soc"], 0.0
        )
        print(json.dumps([plan["P_batt"].iloc[0], time.process_time() - began]), flush=True)


if __name__ == "__main__":
    main()
