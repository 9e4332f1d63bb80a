"""Simulated photos, and the records that the Go program makes of them for the networks of the search."""

import json
import subprocess
from collections.abc import Mapping
from pathlib import Path

import torch

from training import pack
from training.files import write_whole
from training.simulate.photos import write_photo

ROOT = Path(__file__).resolve().parent.parent
EMPTY = 32  # bytes, which are too few for any case


def is_held_out(seed: int) -> bool:
    """Such a photo shows a held-out picture, and its records serve only for validation."""
    return seed % 8 == 0


def write_photos(pack_file: Path, folder: Path, seeds: range, collection: str, only_held_out: bool = False) -> None:
    """Photos that exist are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    scenes = {held_out: pack.scenes_in(pack_file, held_out, torch.device("cpu")) for held_out in (False, True)}
    for seed in seeds:
        if not (folder / f"{seed}.json").exists():
            write_photo(scenes[only_held_out or is_held_out(seed)], seed, collection, folder)


def record(step: str, photos: Path, folder: Path, substitutes: Mapping[Path, Path]) -> None:
    """Runs a step of training/record, compiled with some of its files replaced by others."""
    overlay = folder.resolve() / "overlay.json"
    write_whole(overlay, json.dumps({"Replace": {str(old): str(new.resolve()) for old, new in substitutes.items()}}).encode())
    subprocess.run(["go", "run", "-overlay", overlay, "./training/record", step, photos.resolve(), folder.resolve()], cwd=ROOT, check=True)


def files_in(folder: Path, held_out: bool) -> list[Path]:
    """Each is named after the seed of its photo. A photo that yields no case leaves a file of a few bytes."""
    files = (file for file in sorted(folder.glob("*.*")) if file.stem.isdecimal() and file.stat().st_size > EMPTY)
    return [file for file in files if is_held_out(int(file.stem)) == held_out]
