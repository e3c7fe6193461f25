"""Coordination of members that are all in this process."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from ..errors import SunsplitError
from .coordinator import Coordinator, Outcome
from .member import Member


def coordinate(
    coordinator: Coordinator,
    members: Mapping[str, Member],
    elapsed_s: Callable[[], float] = lambda: 0.0,
) -> Outcome:
    """Run the rounds to their end. A member that is absent, or cannot answer, drops out."""
    while coordinator.outcome is None:
        answers = {}
        for name, signal in coordinator.signals.items():
            if name in members:
                with suppress(SunsplitError):
                    answers[name] = members[name].respond(signal)
        coordinator.advance(answers, elapsed_s())
    return coordinator.outcome
