"""Which columns or entities make up each input: as the user says, or as their names tell."""

import logging
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeAlias

from ..core.quantities import (
    BATTERY,
    GHI,
    ILLUMINANCE,
    NET,
    POWER,
    REFERENCES,
    TEMPERATURE,
    WH_PER_COUNTER_UNIT,
    Quantity,
    quantity_of,
)
from ..core.readings import Floats
from ..errors import SunsplitError
from .headers import (
    MEASURED_PV,
    is_one_way,
    listing,
    meaning_of,
    normalise_name,
    split_unit,
    unit_named,
)

_LOGGER = logging.getLogger(__name__)

FLAGS = {
    (NET, 1): "--grid",
    (NET, -1): "--grid-export",
    (BATTERY, 1): "--battery",
    (BATTERY, -1): "--battery-charging",
    (GHI, 1): "--irradiance",
    (ILLUMINANCE, 1): "--illuminance",
    (TEMPERATURE, 1): "--temperature",
    (MEASURED_PV, 1): "--pv",
    **{(column, 1): "--neighbour" for column in REFERENCES},
}
INPUTS = (NET, GHI, ILLUMINANCE, *REFERENCES, TEMPERATURE, BATTERY)


@dataclass(frozen=True)
class Choice:
    """A column or an entity that is added (sign 1) or subtracted (sign -1) to form an input."""

    name: str
    unit: str | None = None
    sign: int = 1

    @classmethod
    def parse(cls, text: str, sign: int = 1) -> Self:
        """Read `NAME` or `NAME:UNIT`. A name may have colons of its own."""
        name, _, unit = text.rpartition(":")
        if name and (known := unit_named(unit)):
            return cls(name, known, sign)
        return cls(text, None, sign)

    @property
    def is_energy(self) -> bool:
        """Whether the values are energy, which has yet to be turned into power."""
        return self.unit in WH_PER_COUNTER_UNIT


Choices: TypeAlias = Mapping[str, Sequence[Choice]]


def quantity_for(column: str) -> Quantity:
    """Return what an input or the measured PV measures."""
    return quantity_of(column) or POWER


def require_unsigned(path: Path, choice: Choice, terms: Collection[Choice], values: Floats) -> None:
    """Refuse to subtract the half of a pair that is written with a minus sign already."""
    is_subtracted_half = choice.sign < 0 and any(term.sign > 0 for term in terms)
    below, above = values[values < 0], values[values > 0]
    if is_subtracted_half and len(below) > 10 * len(above) and -below.sum() > above.sum():
        raise SunsplitError(
            f"{path}: {choice.name} is negative already, so it must be added and not "
            "subtracted: name both halves with --grid, or with --battery"
        )


@dataclass(frozen=True)
class Offer:
    """The columns or entities that a source has. `kind` is the word for one of them.

    `stored_units` is for a source that keeps each value's unit itself, as a recorder does.
    """

    source: str
    kind: str
    names: Sequence[str]
    stored_units: Mapping[str, str | None] | None = None

    def choose(self, given: Choices, columns: Sequence[str] = INPUTS) -> dict[str, list[Choice]]:
        """Settle names and units for `columns`, of which the first is required."""
        chosen = {
            column: [self._completed(column, choice) for choice in given[column]]
            for column in columns
            if given.get(column)
        }
        taken = [choice.name for choices in chosen.values() for choice in choices]
        if twice := [name for name in taken if taken.count(name) > 1]:
            raise SunsplitError(f"the {self.kind} {twice[0]} is named by two flags")
        for column in columns:
            if column not in chosen and (told := self._told(column, taken, column == columns[0])):
                chosen[column] = told
        if columns[0] not in chosen:
            unit = ":UNIT" if self.stored_units is None else ""
            pair = ", and --grid-export for export if it is apart" if columns[0] == NET else ""
            raise SunsplitError(
                f"{self.source} has no {self.kind} {columns[0]}; it has: {self._for(columns[0])}. "
                f"Name one with {FLAGS[columns[0], 1]} NAME{unit}{pair}"
            )
        return chosen

    def _completed(self, column: str, choice: Choice) -> Choice:
        flag, wanted = FLAGS[column, choice.sign], normalise_name(choice.name)
        same = [name for name in self.names if normalise_name(name) == wanted]
        same = same or [name for name in self.names if _without_unit(name) == wanted]
        if len(same) != 1:
            raise SunsplitError(
                f"{self.source} has {'more than one' if same else 'no'} {self.kind} {choice.name} "
                f"for {flag}; it has: {self._for(column)}"
            )
        if self.stored_units is not None:
            if choice.unit and self.stored_units[same[0]] not in (None, choice.unit):
                raise SunsplitError(f"{self.source} knows the units of {same[0]}: give none")
            return Choice(same[0], None, choice.sign)
        units, told = _units_of(column), split_unit(same[0])[1]
        unit = choice.unit or (told if told in units else None) or _usual_unit(column, same[0])
        if unit not in units:
            problem = f"cannot be in {unit}" if unit else "does not tell its unit"
            raise SunsplitError(
                f"{self.source}: the {self.kind} {same[0]} {problem}. Write "
                f"{flag} {shlex.quote(f'{same[0]}:{units[0]}')}, or use one of {listing(units[1:])}"
            )
        return Choice(same[0], unit, choice.sign)

    def _for(self, column: str) -> str:
        """List what could be chosen. Of a recorder's many entities, those with a fitting unit."""
        units = (self.stored_units or {}).items()
        fitting = [f"{name} ({unit})" for name, unit in units if unit in _units_of(column)]
        return listing(sorted(fitting) or self.names)

    def _told(self, column: str, taken: Collection[str], required: bool) -> list[Choice]:
        """Find an input by the names alone. A whole meter comes before a pair."""
        whole: list[Choice] = []
        halves: list[Choice] = []
        for name in self.names:
            stem, unit = split_unit(name)
            meaning = meaning_of(stem)
            if meaning and meaning[0] == column and name not in taken:
                (halves if is_one_way(stem) else whole).append(Choice(name, unit, meaning[1]))
        found = [each for each in whole if normalise_name(each.name) == column] or whole or halves
        found = list(dict.fromkeys(found))
        if not found:
            return []
        try:
            if sorted(each.sign for each in found) != ([1] if whole else [-1, 1]):
                flags = " and ".join(flag for key, flag in FLAGS.items() if key[0] == column)
                raise SunsplitError(
                    f"{self.source} has {listing(each.name for each in found)}, which is neither "
                    f"one {column} nor a pair. Choose with {flags} from: {self._for(column)}"
                )
            return [self._completed(column, each) for each in found]
        except SunsplitError as error:
            if required or any(normalise_name(each.name) == column for each in found):
                raise
            _LOGGER.warning("Leaving out %s. %s", column, error)
            return []


def _without_unit(name: str) -> str:
    return normalise_name(name.partition("(")[0].partition("[")[0])


def _units_of(column: str) -> list[str]:
    quantity = quantity_for(column)
    return [*quantity.units, *(WH_PER_COUNTER_UNIT if quantity is POWER else ())]


def _usual_unit(column: str, name: str) -> str | None:
    """Light is nearly always in one unit, unless the name says otherwise in brackets."""
    is_light = column in (GHI, ILLUMINANCE) and not {"(", "["} & set(name)
    return split_unit(name)[1] or quantity_for(column).unit if is_light else None
