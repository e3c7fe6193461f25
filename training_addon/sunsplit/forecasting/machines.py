"""Bagged extreme learning machines: random neurons, and a ridge regression on their outputs."""

import numpy as np
from scipy import linalg

from ..core.readings import Floats
from .learning import Predictor, sample, usual_day
from .outlook import Outlook
from .steps import DAY

_SAMPLES = 6000
_MACHINES = 10
_NEURONS = 24
_BAG = 0.7  # of the features and of the days
_RIDGE_DAYS = 10.0  # the penalty weighs as much as this many days of samples
_NEURON_GAIN = 0.4  # below 1, so that the ridge prefers the inputs' own linear part


def bagged_machines(past: Outlook, until: int) -> Predictor:
    """Learn how any step ahead differs from the usual day."""
    drawn = sample(past.weight(until), _SAMPLES)
    if len(drawn[0]) < _NEURONS:
        return usual_day(past, until)
    features, surprise = past.features[drawn].astype(float), (past.truth - past.usual)[drawn]
    centre, deviation = features.mean(axis=0), features.std(axis=0)
    gain = np.divide(1, deviation, out=np.zeros_like(deviation), where=deviation > 1e-4)
    lowest, highest = features.min(axis=0), features.max(axis=0)
    inputs = (features - centre) * gain
    days, day = np.unique(past.targets[drawn] // DAY, return_inverse=True)
    rng, width = np.random.default_rng(0), inputs.shape[1]
    machines = []
    for _ in range(_MACHINES):
        used = rng.random((width, 1)) < _BAG
        wiring = used * rng.normal(size=(width, _NEURONS)) / np.sqrt(width)
        bias = rng.uniform(-1, 1, _NEURONS)
        rows = (rng.permutation(len(days)) < _BAG * len(days))[day]
        layer = _layer(inputs[rows], wiring, bias)
        ridge = _RIDGE_DAYS * len(inputs) / len(days) * np.eye(layer.shape[1])
        readout = linalg.solve(layer.T @ layer + ridge, layer.T @ surprise[rows], assume_a="pos")
        machines.append((wiring, bias, readout))

    def predict(outlook: Outlook) -> Floats:
        inputs = (outlook.features.reshape(-1, width).clip(lowest, highest) - centre) * gain
        changes = [_layer(inputs, wiring, bias) @ readout for wiring, bias, readout in machines]
        change: Floats = np.mean(changes, axis=0)
        return outlook.usual + change.reshape(outlook.usual.shape)

    return predict


def _layer(inputs: Floats, wiring: Floats, bias: Floats) -> Floats:
    return np.hstack([inputs, _NEURON_GAIN * (inputs @ wiring + bias).clip(-1, 1)])
