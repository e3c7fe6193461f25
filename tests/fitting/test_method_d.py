from dataclasses import replace

import numpy as np
import pytest

from sunsplit.fitting.method_d import band_pass, fit_d
from sunsplit.fitting.samples import Samples, daylight_samples
from tests.support.site import simulate


@pytest.mark.parametrize(("period_s", "gain"), [(1200, 1), (600, 0.5**0.5), (20000, 0), (150, 0)])
def test_only_the_band_passes(period_s, gain):
    time_s = np.arange(0, 200_000, 60.0)
    wave = np.sin(2 * np.pi * time_s / period_s)
    filtered = band_pass(Samples(time_s, 60, wave, wave[:, None]), 2400, 600)
    assert filtered[1000:].std(axis=0) / wave.std() == pytest.approx([gain, gain], abs=0.01)


def test_a_step_across_a_gap_is_not_filtered():
    time_s = np.concatenate([np.arange(50), 60 + np.arange(50)]) * 60.0
    levels = np.repeat([1.0, 9.0], 50)
    assert not band_pass(Samples(time_s, 60, levels, levels[:, None]), 2400, 600).any()


def test_huge_spikes_in_demand_leave_the_roof_alone():
    site = simulate(days=14)
    samples = daylight_samples(site.readings, site.place, 300)
    spikes = 50.0 * (np.arange(len(samples)) % 500 == 250)
    clean = samples.yields @ fit_d(samples, 3600, 900)
    spiked = samples.yields @ fit_d(
        replace(samples, balance_kw=samples.balance_kw + spikes), 3600, 900
    )
    assert spiked.sum() == pytest.approx(clean.sum(), rel=0.02)
