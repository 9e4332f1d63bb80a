"""The pack: one ZIP file of lossless WebP squares, which is all that training needs of the pictures and the fonts."""

import hashlib
import io
import random
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from torch import Tensor
from torch.nn import functional as F

from training import lettering
from training.files import digest, write_whole
from training.manifest import Picture
from training.simulate.scenes import Scenes

VERSION = 1
SIDE = 448  # which holds a layered photo, and keeps the pack under its limit
LIMIT = 32_000_000  # bytes
SHEETS = {"training": 32, "held-out": 8}  # of pages, and as many of signs


def identity(pictures: Sequence[Picture]) -> str:
    return digest(repr([VERSION, [(picture.sha256, picture.held_out) for picture in pictures]]).encode())


def samples_of(image: Image.Image) -> Tensor:
    return torch.from_numpy(np.atleast_3d(np.array(image))).permute(2, 0, 1)


def busiest_square(image: Image.Image) -> Image.Image:
    """It is cut out rather than shrunk, so every sample is the picture's own. A picture that is too small is mirrored."""
    stride = 16
    spare = [(0, max(SIDE - length, 0)) for length in (image.height, image.width)]
    image = Image.fromarray(np.pad(np.array(image), [*spare, (0, 0)], "symmetric"))
    grey = samples_of(image.convert("L")).float()
    # The root favours much moderate detail over a few strong edges.
    detail = F.avg_pool2d(F.avg_pool2d((grey - grey.roll(1, 2)).abs(), stride).sqrt(), SIDE // stride, 1)[0]
    top, left = (stride * at for at in divmod(int(detail.argmax()), detail.shape[1]))
    return image.crop((left, top, left + SIDE, top + SIDE))


def checked(folder: Path, picture: Picture) -> Image.Image:
    file = folder / picture.file
    if not file.is_file():
        raise ValueError(f"{file} is missing; --pictures must name the folder that holds the manifest's pictures")
    if hashlib.sha256(file.read_bytes()).hexdigest() != picture.sha256:
        raise ValueError(f"{file} is not the picture that the manifest lists; restore it, or correct its sha256 there")
    return Image.open(file).convert("RGB")


def packed(pictures: Sequence[Picture], folder: Path) -> bytes:
    images = {}
    for part, count in SHEETS.items():
        source = random.Random(part)
        for i in range(count):
            images[f"{part}/pages/{i}"], images[f"{part}/signs/{i}"] = lettering.page(source, SIDE), lettering.sign(source, SIDE)
    for i, picture in enumerate(pictures):
        images[f"{'held-out' if picture.held_out else 'training'}/pictures/{i}"] = busiest_square(checked(folder, picture))
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.comment = identity(pictures).encode()
        for name, image in images.items():
            with archive.open(f"{name}.webp", "w") as entry:
                image.save(entry, "WEBP", lossless=True, quality=25, method=2)
    if data.tell() >= LIMIT:
        raise ValueError(f"the pack would have {data.tell() / 1e6:.1f} MB, and must stay under {LIMIT / 1e6:.0f}; list fewer pictures")
    return data.getvalue()


def ensure(pack: Path, pictures: Sequence[Picture], folder: Path | None) -> None:
    """Makes the pack, unless it already holds these pictures."""
    if zipfile.is_zipfile(pack):
        with zipfile.ZipFile(pack) as archive:
            if archive.comment.decode() == identity(pictures):
                return
    if folder is None:
        raise ValueError(f"{pack} is missing or holds other pictures than the manifest's; give --pictures to make it")
    write_whole(pack, packed(pictures, folder))


def scenes_in(pack: Path, held_out: bool, device: torch.device) -> Scenes:
    with zipfile.ZipFile(pack) as archive:

        def stack(kind: str, mode: str) -> Tensor:
            names = [name for name in archive.namelist() if name.startswith(f"{'held-out' if held_out else 'training'}/{kind}/")]
            return torch.stack([samples_of(Image.open(archive.open(name)).convert(mode)) for name in names]).contiguous().to(device)

        return Scenes(stack("pictures", "RGB"), stack("pages", "L"), stack("signs", "L"))
