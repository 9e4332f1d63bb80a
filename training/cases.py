"""Cases that are too slow to make afresh for every step, each in a file named after its seed."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dice import Dice, Samples
from pictures import floats
from scenes import HELD_OUT

Case = dict[str, NDArray[np.number]]


def is_held_out(seed: int) -> bool:
    """Such a case is made from the pictures that are held out, too."""
    return seed % (2 * HELD_OUT) == 0


class Cases:
    def __init__(self, folder: Path, held_out: bool) -> None:
        self.all: list[Case] = [dict(np.load(file)) for file in sorted(folder.glob("*.npz")) if is_held_out(int(file.stem)) == held_out]
        if not self.all:
            raise ValueError(f"{folder} has too few cases; make_cases.py makes them")

    def any(self, dice: Dice) -> Case:
        return self.all[dice.integers(len(self.all))]


def turned[T: np.number](planes: NDArray[T], view: int) -> NDArray[T]:
    """Mirrored across for bit 0, then down for bit 1, then transposed for bit 2."""
    planes = planes[..., :: -1 if view & 2 else 1, :: -1 if view & 1 else 1]
    return planes.swapaxes(-1, -2) if view & 4 else planes


def companded(differences: Samples) -> NDArray[np.int8]:
    """Up to ±1.5 in a byte, with finer steps for the small."""
    return np.round(np.sign(differences) * 127 * np.sqrt(np.minimum(abs(differences) / 1.5, 1))).astype(np.int8)


def expanded(steps: NDArray[np.number]) -> Samples:
    roots = floats(steps) / np.float32(127)
    return floats(1.5 * roots * abs(roots))
