"""Random draws, each keyed by what it is for, so that no result depends on the order of jobs."""

import zlib
from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Array, Flags

_HELD_OUT = 0.1  # of the stars, in each split


def stream(seed: int, *key: str | int) -> np.random.Generator:
    """The generator for the purpose that ``key`` names, such as ("bootstrap", cell, index)."""
    words = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in key]
    # These are the words that SeedSequence(seed, spawn_key=words) mixes. It takes three times as
    # long to gather them, which counts where each of thousands of resamples has its own generator.
    entropy = [
        int(seed) >> bit & 0xFFFFFFFF for bit in range(0, max(int(seed).bit_length(), 128), 32)
    ]
    return np.random.Generator(np.random.PCG64(np.array(entropy + words, np.uint32)))


def bootstrap_weights(
    seed: int, dataset: str, cell: int, indices: Sequence[int], size: int
) -> Array:
    """(B, size): how often each star is drawn. Every model sees the same resamples."""
    weights = np.empty((len(indices), size))
    for row, index in zip(weights, indices, strict=True):
        draws = stream(seed, "bootstrap", dataset, cell, index).integers(size, size=size)
        row[:] = np.bincount(draws, minlength=size)
    return weights


def held_out(seed: int, part: str | int, split: int, size: int) -> Flags:
    """A random tenth of the stars of ``part``, the same for every model."""
    order = stream(seed, "split", part, split).permutation(size)
    return order < max(round(_HELD_OUT * size), 1)
