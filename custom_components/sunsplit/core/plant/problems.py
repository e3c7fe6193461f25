"""Why a row has no available power."""

from enum import IntEnum


class Problem(IntEnum):
    """The values of `Available.problem`."""

    NONE = 0
    NO_READING = 1
    NO_TEMPERATURE = 2
    CURRENT_TOO_HIGH = 3
    VOLTAGE_TOO_HIGH = 4
    VOLTAGE_TOO_LOW = 5
    NEAR_OPEN_CIRCUIT = 6
    CURRENT_REVERSED = 7

    @property
    def key(self) -> str:
        """The name for an attribute or a translation."""
        return self.name.lower()

    @property
    def sentence(self) -> str:
        """What to tell the user."""
        return _SENTENCES[self]

    @property
    def blames_setup(self) -> bool:
        """Whether the set-up is the likely cause, if the problem lasts."""
        return self not in (Problem.NONE, Problem.NO_READING, Problem.NEAR_OPEN_CIRCUIT)


_SENTENCES = {
    Problem.NONE: "",
    Problem.NO_READING: "The DC voltage or current is missing, or is an impossible value.",
    Problem.NO_TEMPERATURE: (
        "Available power needs the temperature of the modules or of the air, and there is neither."
    ),
    Problem.CURRENT_TOO_HIGH: (
        "The DC current is more than these strings can give in any sunlight. "
        "Check the number of strings, the module and the sensor's unit."
    ),
    Problem.VOLTAGE_TOO_HIGH: (
        "The DC voltage lies above the modules' curve in any sunlight. "
        "Check whether a string has more modules than were entered, and the temperature sensor."
    ),
    Problem.VOLTAGE_TOO_LOW: (
        "The DC voltage is far below that of maximum power. "
        "Check whether a string has fewer modules than were entered, or is partly shaded."
    ),
    Problem.NEAR_OPEN_CIRCUIT: (
        "The plant is curtailed so far that its voltage does not tell the sunlight. "
        "A sensor of the modules' temperature would help. If the plant is not curtailed, "
        "check whether a string has more modules than were entered."
    ),
    Problem.CURRENT_REVERSED: "The DC current is negative. Check the sign of its sensor.",
}
