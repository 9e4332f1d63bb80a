import hashlib
import json

import numpy as np
import pytest
import torch
from PIL import Image
from scipy import ndimage

from training import pack, weights
from training.manifest import Picture


def pytest_configure():
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


@pytest.fixture(scope="session")
def pictures(tmp_path_factory):
    """A folder of three pictures with sharp edges, of which the first is held out, and their list."""
    folder, listed = tmp_path_factory.mktemp("pictures"), []
    for i in range(3):
        blobs = ndimage.gaussian_filter(np.random.default_rng(i).normal(size=(300 + 100 * i, 520, 3)), (5, 5, 0.7)) > 0
        Image.fromarray((40 + 170 * blobs).astype(np.uint8)).save(file := folder / f"{i}.png")
        listed.append(Picture(file.name, hashlib.sha256(file.read_bytes()).hexdigest(), held_out=i == 0))
    return folder, listed


@pytest.fixture(scope="session")
def pack_file(pictures, tmp_path_factory):
    file = tmp_path_factory.mktemp("pack") / "pictures.zip"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pack, "SHEETS", {"training": 2, "held-out": 1})
        pack.ensure(file, pictures[1], pictures[0])
    return file


@pytest.fixture(scope="session")
def scenes(pack_file):
    return pack.scenes_in(pack_file, False, torch.device("cpu"))


@pytest.fixture(scope="session")
def write_lists():
    """Writes records for a ranker, in which a candidate's gain is three times one of its features."""

    def write(folder, photos, features, telling=0):
        folder.mkdir(parents=True, exist_ok=True)
        for seed in range(photos):
            values = np.random.default_rng(seed).normal(size=(3, 5, features)).round(3).tolist()
            (folder / f"{seed}.json").write_text(json.dumps([[{"features": row, "gain": 3 * row[telling]} for row in rows] for rows in values]))

    return write


@pytest.fixture(scope="session")
def recorded(tmp_path_factory, write_lists):
    """A few records of each kind, in the formats of training/record."""
    folder, random = tmp_path_factory.mktemp("records"), np.random.default_rng(0)
    for name in "kernel-ranker", "ranker":
        write_lists(folder / name, 3, weights.load(weights.SHIPPED / f"{name}.bin")[0].shape.maps)
    for name in "refiner", "kernel-refiner":
        (folder / name).mkdir()
    for seed, channels, side in (1, 3, 130), (2, 1, 272):
        planes = {name: random.integers(256, size=(channels, side, side), dtype=np.uint8) for name in ("photo", "wanted", "solution")}
        np.savez(folder / f"refiner/{seed}.npz", **planes, hints=random.integers(-40, 40, (2, side, side), np.int8), facts=np.float32([0.01, 9, 1.5]))
        rounds = [
            [np.int16([height, width, 5, 7]), random.random(8, np.float32), random.integers(-20, 90, (6, height, width), np.int8), random.integers(256, size=35, dtype=np.uint8)]
            for height, width in ((16, 24), (24, 16), (32, 32))
        ]
        (folder / f"kernel-refiner/{seed}.bin").write_bytes(b"".join(part.tobytes() for parts in rounds for part in parts))
    return folder
