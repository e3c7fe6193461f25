"""What a site's sources must satisfy together."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..core.messages import MAX_TERMS
from ..core.model import AUTO
from ..core.quantities import NET, REFERENCES, SUNLIGHT_COLUMNS
from .columns import COLUMNS
from .sources import Source


def conflict(sources: Sequence[Source]) -> str | None:
    """Name the error if these sources cannot be used side by side."""
    if len({source.address for source in sources}) < len(sources):
        return "used_twice"
    for kind, count in Counter(COLUMNS[source.column] for source in sources).items():
        if count > 1 and not kind.takes_several:
            return "one_source_only"
        if kind.numbered and count > len(kind.numbered):
            return "too_many_neighbours"
        if count > MAX_TERMS:
            return "too_many_sources"
    return None


def lack(sources: Sequence[Source], method: str) -> str | None:
    """Name the error if the method cannot work with these sources alone."""
    if not meter(sources):
        return "missing_net_w"
    if method != AUTO and not has_sunlight(sources):
        return "method_needs_sunlight"
    return None


def meter(sources: Iterable[Source]) -> set[str]:
    """Return the addresses that make up the grid power."""
    return {source.address for source in sources if source.column == NET}


def has_sunlight(sources: Iterable[Source]) -> bool:
    """Tell whether any source shows how bright it is."""
    return any(source.column in SUNLIGHT_COLUMNS for source in sources)


def number_neighbours(sources: Sequence[Source], before: Iterable[Source]) -> list[Source]:
    """Give each neighbour a column: the one that it had `before`, where the model knows its roof.

    A newcomer takes the column of a neighbour that has just left only if no other is free, since
    it would be read with that roof until the next model.
    """
    earlier = {source.address: source.column for source in before if source.column in REFERENCES}
    kept = {earlier.get(source.address) for source in sources if source.column in REFERENCES}
    free = sorted(
        (column for column in REFERENCES if column not in kept),
        key=lambda column: column in earlier.values(),
    )
    return [
        replace(source, column=earlier.get(source.address) or free.pop(0))
        if source.column in REFERENCES
        else source
        for source in sources
    ]
