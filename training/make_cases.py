"""Makes the cases of a lesson from a folder of clean pictures. Those that exist are kept."""

import argparse
import functools
from collections.abc import Callable
from pathlib import Path

import torch

import gauge
import local
import photos
from cases import is_held_out
from dice import Dice
from scenes import Scenes, scenes_in

# Each maker has the ending of the file that it writes last.
MAKERS: dict[str, tuple[Callable[[Dice, Scenes, Path], None], str]] = {
    "gauge": (gauge.make_case, ".npz"),
    "local": (local.make_case, ".npz"),
    "photos": (photos.make_case, ".json"),
    "uniform": (functools.partial(photos.make_case, kinds=photos.UNIFORM, sides=(190, 460)), ".json"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lesson", choices=MAKERS)
    parser.add_argument("pictures", type=Path)
    parser.add_argument("cases", type=Path, help="a folder")
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int)
    args = parser.parse_args()
    torch.set_num_threads(1)
    args.cases.mkdir(parents=True, exist_ok=True)
    scenes = [scenes_in(args.pictures, held_out) for held_out in (False, True)]
    make, ending = MAKERS[args.lesson]
    for seed in range(args.first, args.first + args.count):
        if not (file := args.cases / f"{seed}{ending}").exists():
            make(Dice(2, seed), scenes[is_held_out(seed)], file)


if __name__ == "__main__":
    main()
