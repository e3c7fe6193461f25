"""A module's parameters, from pvlib's CEC library or from a datasheet. All of this is slow."""

import difflib
import math
import re
from dataclasses import asdict
from typing import Any

import numpy as np
from pvlib import pvsystem
from pvlib.ivtools import sdm

from ..document import DocumentError, Fields
from .diode import BAND_GAP_PER_K, BOLTZMANN_EV_PER_K, STC_K
from .setup import SILICON_BAND_GAP_EV, USUAL_NOCT_C, Module

# With silicon's band gap, a datasheet with a high fill factor asks for a negative resistance.
# A wider gap gives the same temperature coefficient with a sharper knee.
_BAND_GAPS_EV = tuple(SILICON_BAND_GAP_EV * 1.05**step for step in range(22))
_LIKENESS = 0.6


class ModuleError(ValueError):
    """No module can be made of what the user gave. The message is a sentence for them."""


def search_library(text: str, most: int = 20) -> list[str]:
    """List the modules whose name holds every word of `text`, or else the names most like it."""
    return _matches(text, list(_library()), most)


def module_from_library(name: str) -> Module:
    """Look a module up. Case, spaces and punctuation don't matter."""
    library = _library()
    wanted = _letters(name)
    found = [name] if name in library else [each for each in library if _letters(each) == wanted]
    if len(found) != 1:
        close = ", ".join(_matches(name, list(library), 5))
        advice = f"Close matches: {close}." if close else "Enter its datasheet instead."
        raise ModuleError(f'The library has no module "{name}". {advice}')
    row = library[found[0]]
    return Module(
        found[0],
        *_five_of(row),
        current_a_per_k=float(row["alpha_sc"] * (1 - row["Adjust"] / 100)),
        noct_c=float(row["T_NOCT"]),
    )


def module_from_datasheet(
    *,
    v_mp: float,
    i_mp: float,
    v_oc: float,
    i_sc: float,
    isc_percent_per_k: float,
    voc_percent_per_k: float,
    noct_c: float = USUAL_NOCT_C,
    name: str = "Datasheet",
) -> Module:
    """Fit the five parameters to the values at standard test conditions, in V and A."""
    for holds, complaint in (
        (0 < v_oc / 2 < v_mp < v_oc < 1000, "Vmp must lie between half of Voc and Voc, in volts"),
        (0 < i_sc / 2 < i_mp < i_sc < 100, "Imp must lie between half of Isc and Isc, in amperes"),
        (-1 <= voc_percent_per_k <= -0.1, "Voc's coefficient must be from -1 to -0.1 %/K"),
        (-0.2 <= isc_percent_per_k <= 0.6, "Isc's coefficient must be from -0.2 to 0.6 %/K"),
        (25 <= noct_c <= 80, "NOCT must be from 25 to 80 °C"),
    ):
        if not holds:
            raise ModuleError(f"{complaint}.")
    slopes = i_sc * isc_percent_per_k / 100, v_oc * voc_percent_per_k / 100
    for gap_ev in _BAND_GAPS_EV:
        try:
            five = _five_parameters(v_mp, i_mp, v_oc, i_sc, *slopes, gap_ev)
            module = Module(name, *five, slopes[0], gap_ev, noct_c)
            return Module.read(Fields(asdict(module), "module"))
        except (RuntimeError, DocumentError):
            continue
    raise ModuleError(
        "No diode curve passes through these values. "
        "Check that all four are from the datasheet's column for standard test conditions (STC)."
    )


def _five_parameters(
    v_mp: float, i_mp: float, v_oc: float, i_sc: float, a_per_k: float, v_per_k: float, gap: float
) -> tuple[float, float, float, float, float]:
    """Run pvlib's fit from the solution for a module with no shunt: its own start often fails."""
    steepness = 3 + gap * (1 / STC_K - BAND_GAP_PER_K) / BOLTZMANN_EV_PER_K - a_per_k * STC_K / i_sc
    ideality_v = (v_oc - v_per_k * STC_K) / steepness
    knee_v = ideality_v * math.log(1 - i_mp / i_sc) + v_oc
    start = {
        "IL_0": i_sc,
        "Io_0": i_sc * math.exp(-v_oc / ideality_v),
        "Rs_0": (knee_v - v_mp) / i_mp,
        "Rsh_0": 2 * v_mp / (i_sc - i_mp),
        "a_0": ideality_v,
    }
    with np.errstate(all="ignore"):
        # The count of cells serves only pvlib's own start.
        fit, _ = sdm.fit_desoto(
            v_mp, i_mp, v_oc, i_sc, a_per_k, v_per_k, 1, EgRef=gap, init_guess=start
        )
    return _five_of(fit)


def _five_of(pvlib_names: dict[str, Any]) -> tuple[float, float, float, float, float]:
    light, dark, series, shunt, ideality = (
        float(pvlib_names[key]) for key in ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref")
    )
    return light, dark, series, shunt, ideality


def _library() -> dict[str, dict[str, Any]]:
    """Read the library anew each time: it is needed only in a form, and takes tens of MB."""
    table = pvsystem.retrieve_sam("CECMod")
    return {
        " ".join(name.replace("_", " ").split()): dict(zip(table.index.tolist(), row, strict=True))
        for name, row in zip(table.columns, table.to_numpy().T, strict=True)
    }


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _matches(text: str, names: list[str], most: int) -> list[str]:
    words = [word for word in map(_letters, text.split()) if word]
    if not words:
        return []
    spelt = {name: _letters(name) for name in names}
    held = {name: sum(len(word) for word in words if word in spelt[name]) for name in names}
    wanted = "".join(words)
    if whole := [name for name in names if held[name] == len(wanted)]:
        return sorted(whole, key=len)[:most]
    # A model's code is often typed without its maker, so the ends of the names count too.
    endings = {letters[-len(wanted) :]: name for name, letters in spelt.items()}
    known = endings | {letters: name for name, letters in spelt.items()}
    close = difflib.get_close_matches(wanted, known, 2 * most, _LIKENESS)
    return list(dict.fromkeys(known[each] for each in close))[:most]
