"""What the network is shown, and what it should answer."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scenes import Samples

# The finest frequency of each octave in which noise is measured, in cycles a pixel.
OCTAVES = 0.5, 0.25, 0.125


@dataclass
class Example:
    """Pictures are in the opponent basis. levels holds the six maps, at half size."""

    picture: Samples
    hint: Samples
    levels: Samples
    clean: Samples
    grey: bool
    floor: float  # an error too small to be worth reducing


class Lesson(Protocol):
    def example(self) -> Example: ...

    def answered(self, example: Example, answer: Samples) -> None: ...


def octave_means(power: Samples, frequency: Samples) -> Samples:
    """The root of the mean power in each octave; frequency is the greater of its two components."""
    return np.sqrt([power[..., (frequency >= top / 2) & (frequency < top)].mean() for top in OCTAVES]).astype(np.float32)
