"""Random numbers that are looked up by time instead of drawn in turn."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from ...core.readings import Floats


@dataclass(frozen=True)
class Chance:
    """Independent, named streams of numbers between 0 and 1."""

    seed: int

    def at(self, stream: str, index: Floats) -> Floats:
        """Return the stream's number for the whole part of each index (the SplitMix64 hash)."""
        start = zlib.crc32(f"{self.seed} {stream}".encode()) << 32
        bits = np.floor(index).astype(np.int64).view(np.uint64) + np.uint64(start)
        bits = bits * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        return np.asarray((bits ^ (bits >> np.uint64(31))) / 2.0**64, dtype=float)

    def drift(self, stream: str, index: Floats) -> Floats:
        """Glide smoothly from each of the stream's numbers to the next."""
        share = index % 1
        before, after = self.at(stream, index), self.at(stream, index + 1)
        return before + (after - before) * share**2 * (3 - 2 * share)

    def jitter(self, stream: str, index: Floats) -> Floats:
        """Return noise with mean 0 and standard deviation 1."""
        return (self.at(stream, index) - 0.5) * math.sqrt(12)
