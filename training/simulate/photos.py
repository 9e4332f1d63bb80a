"""Whole photos of all the kinds that people bring, with what they would want back. The Go program searches them.

Each has its own size and is made alone, on the processor, whose random numbers are the same whatever graphics card there is.
"""

import functools
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import torch
from PIL import Image
from torch import Tensor
from torch.nn import functional as F

from training.files import write_whole
from training.simulate import drawings, layers, psfs
from training.simulate.camera import Tone, any_camera
from training.simulate.jpeg import any_jpeg
from training.simulate.lighting import lit, with_strings, with_trails
from training.simulate.pictures import centred_grid, ramp, resized, smooth, smooth_field, warped, with_channels
from training.simulate.random_source import RandomSource
from training.simulate.scenes import USUAL, Scenes

MARGIN = 12  # which is cut off, with what the mirrored edge has put there
GOOD = "sharp", "subject"  # the kinds that have no blur to undo
MOVED = "shake", "long", "turning", "line"
PATTERNS = {"sign": 5, "tiles": 3, "masonry": 1, "chart": 1.5, "pixel art": 0.5}  # which can pass for a blur
FORMULAS = {"shake": 3, "line": 4, "disk": 4, "gaussian": 8, "sharp": 4}
EVERYDAY = USUAL | PATTERNS
TYPICAL_TONE = Tone(torch.tensor(2.2), torch.tensor(0))


@dataclass
class Photo:
    kind: str  # of its blur
    seen: Tensor
    wanted: Tensor
    psf: Tensor | None = None  # of its middle
    tone: Tone | None = None
    night: bool = False


@dataclass
class Shoot:
    """What every recipe is given."""

    random: RandomSource
    scenes: Scenes
    sides: tuple[int, int]

    def happens(self, probability: float) -> bool:
        return self.random.host.random() < probability

    def channels(self, grey: float) -> int:
        return 1 if self.happens(grey) else 3

    def side(self, low: float, high: float) -> int:
        return int(self.random.shared(low, high)) // 4 * 4


def rolled(random: RandomSource, light: Tensor, path: psfs.Path, reach: int, roll: float, softness: Tensor) -> Tensor:
    """The light of a camera that also turned, by up to so many pixels at the corners."""
    nodes, side, turns = 4, light.shape[-1], psfs.wandering(random, 1)[:, :1]
    turns, at = turns * roll / psfs.extent_of(turns), ramp(side, random.device) * (nodes - 1) / (side - 1)
    total = torch.zeros_like(light)
    for row in range(nodes):
        for column in range(nodes):
            swing = torch.cat([(0.5 - row / (nodes - 1)) * turns, (column / (nodes - 1) - 0.5) * turns], 1) * 2**0.5
            share = (1 - (at - row).abs()).clamp(min=0)[:, None] * (1 - (at - column).abs()).clamp(min=0)
            total += share * psfs.convolved(light, psfs.traced(psfs.Path(path.places + swing, path.times), reach + int(roll), softness))
    return total


def exposure(random: RandomSource, kind: str, light: Tensor, softness: Tensor) -> tuple[Tensor, Tensor | None]:
    """The blurred light and its PSF. softness is that of the lens and sensor of a camera that moved."""
    host = random.host
    match kind:
        case "sharp":
            return light, None
        case "shake" | "long" | "turning":
            extent = host.uniform(0.08, 0.19) * light.shape[-1] if kind == "long" else random.shared(6, 38 if kind == "shake" else 24)
            path, reach = psfs.shake(random, 1).scaled(torch.full_like(softness, extent)), int(extent) + 5
            kernel = psfs.traced(path, reach, softness)
            if kind == "turning" or host.random() < 0.25:
                return rolled(random, light, path, reach, host.uniform(5, 22) if kind == "turning" else host.uniform(1, 5), softness), kernel
        case "line":
            heading = psfs.direction(random.uniform(1, 0, math.pi) * random.chance(1, 0.75))
            kernel = psfs.traced(psfs.line(heading * random.log_uniform(1, 5, 50)), 30, softness)
        case "gaussian":
            kernel = psfs.gaussian(random.log_uniform(1, 0.9, 3.5), 12)
        case "soft":
            kernel = psfs.slight(random, 1, 10)
        case "disk":
            kernel = psfs.lens(random, 1, 16, plain=1)(random.log_uniform(1, 1.5, 10))
        case "bokeh":
            kernel = psfs.lens(random, 1, 20, plain=0)(random.log_uniform(1, 3, 12))
        case "wide":
            kernel = psfs.lens(random, 1, 24, plain=0.7)(random.uniform(1, 7, 15))
        case _:
            raise ValueError(f"no blur is called {kind}")
    return psfs.convolved(light, kernel), kernel


def silhouette(random: RandomSource, side: int) -> Tensor:
    """The cover of a roundish subject near the middle."""
    y, x = (at / side - random.normal(1, 0.12) for at in centred_grid(side, random.device))
    distance = (x * random.log_uniform(1, 0.7, 1.4)).hypot(y) + 0.04 * smooth_field(random, 1, 1, side, 7)
    return ((random.uniform(1, 0.14, 0.42) - distance) * side / 1.5).clamp(0, 1)


def soft_background(random: RandomSource, light: Tensor) -> Tensor:
    """It is out of focus, or panned, on purpose."""
    if random.host.random() < 0.7:
        return psfs.convolved(light, psfs.lens(random, 1, 23, plain=0.3)(random.log_uniform(1, 2, 14)))
    extents = psfs.direction(random.normal(1, 0.3)) * random.log_uniform(1, 8, 60)
    return psfs.convolved(light, psfs.movement(random, 1, 50)(F.pad(extents, (0, 0, 0, 0, 2, 0))))


def portrait(random: RandomSource, light: Tensor) -> Tensor:
    """A subject before a background that is soft on purpose."""
    return soft_background(random, light.flip(-1)).lerp(light, silhouette(random, light.shape[-1]))


def taken(
    shoot: Shoot,
    kinds: Mapping[str, float],
    scenery: Mapping[str, float] = EVERYDAY,
    nights: float = 0.25,
    extra: Callable[[RandomSource, Tensor], Tensor] | None = None,
    fenced: bool = False,
    sides: tuple[int, int] | None = None,
) -> Photo:
    """A camera's photo. extra adds to the light, and a fence stands before or behind a subject."""
    random, kind, night = shoot.random, shoot.random.one_of(kinds), shoot.happens(nights)
    side, channels, camera = shoot.side(*(sides or shoot.sides)), shoot.channels(0.15), any_camera(random, 1, night)

    def new_light(scenery: Mapping[str, float]) -> Tensor:
        return lit(random, shoot.scenes.sharp(random, 1, side, channels, scenery), camera.tone, night)

    light = new_light(scenery)
    if extra:
        light = extra(random, light)
    if fenced:
        wire = camera.tone.decoded(with_channels(drawings.wire(random, 1, side), channels)) * (0.2 if night else 1)
        light = light.lerp(wire, drawings.mesh(random, 1, side))
        if shoot.happens(0.5):
            light = light.lerp(new_light({"picture": 1}), silhouette(random, side))
    softness = random.either(0.5, random.uniform(1, 0.1, 0.5), random.uniform(1, 0.5, 1.4)) * (kind in MOVED)
    if kind == "subject":
        seen, psf = soft_background(random, light).lerp(smooth(new_light(USUAL), random.uniform(1, 0, 0.9)), silhouette(random, side)), None
    else:
        seen, psf = exposure(random, kind, light, softness)
    frame = (..., slice(MARGIN, -MARGIN), slice(MARGIN, -MARGIN))
    # What is wanted is nearly what the same camera takes when it is held still. Anything crisper looks sharpened.
    wanted = camera.clean(smooth(seen if kind in GOOD else light, 0.85 * softness)[frame])
    return Photo("disk" if kind == "wide" else kind, camera.photo(random, seen[frame]), wanted, psf, camera.tone, night)


def degraded(shoot: Shoot, scenery: Mapping[str, float], sides: tuple[int, int], kinds: Mapping[str, float] = FORMULAS) -> Photo:
    """A test picture under an exact formula and white noise, as the degrade command makes it."""
    random, kind = shoot.random, shoot.random.one_of(kinds)
    scene = shoot.scenes.sharp(random, 1, shoot.side(*sides), shoot.channels(0.5), scenery)
    psf: Tensor | None
    if kind == "disk":
        psf = psfs.disk(random.log_uniform(1, 1.5, 8), 9)
        seen = psfs.convolved(scene, psf)
    else:
        seen, psf = exposure(random, kind, scene, torch.full((1, 1, 1, 1), 0.1))
    noise = random.log_uniform(1, 0.3, 8) / 255 * (kind != "sharp" or shoot.happens(0.4))
    return Photo(kind, seen + noise * random.white(*seen.shape), scene, psf)


def railing(random: RandomSource, light: Tensor) -> Tensor:
    """Thick, pale bars and a lattice, with a subject before them. A kernel with an echo one period away explains those as well as the true one."""
    side, period = light.shape[-1], random.log_uniform(1, 30, 90)
    y, x = centred_grid(side, random.device)

    def bars(place: Tensor, share: Tensor) -> Tensor:
        return ((share / 2 - ((place / period) % 1 - 0.5).abs()) * period).clamp(0, 1)

    share, band = random.uniform(1, 0.12, 0.35), ((y / (random.uniform(1, 2, 5) * period) + random.uniform(1, 0, 1)) % 1 < random.uniform(1, 0, 0.6))
    cover = bars(x + random.normal(1, 0.03) * y, share).maximum(band * bars(x + y, share).maximum(bars(x - y, share)))
    behind = smooth(light.flip(-1), random.uniform(1, 0, 3)) * random.uniform(1, 0.2, 0.7)
    return behind.lerp(random.uniform(1, 0.3, 0.95), cover).lerp(light, silhouette(random, side))


def moons(random: RandomSource, light: Tensor) -> Tensor:
    """One or a few lit globes in the dark. The rim of each passes for the trail of a lamp."""
    side, radius, heading = light.shape[-1], random.log_uniform(1, 12, 60), random.uniform(1, 0, 2 * math.pi)
    (y, x), cover = centred_grid(side, random.device), torch.zeros_like(light[:, :1])
    for _ in range(random.one_of({1: 2, 3: 2, 5: 1})):
        down, across = ((at - random.uniform(1, -0.4, 0.4) * side) / radius for at in (y, x))
        phase, distance = random.uniform(1, 0.6, 2.3), down.hypot(across)
        unshaded = (((down - phase * heading.sin()).hypot(across - phase * heading.cos()) - 1) / random.uniform(1, 0.1, 0.6)).clamp(0, 1)
        cover = cover.maximum(((1 - distance) * radius).clamp(0, 1) * unshaded)
    surface = (1 + random.uniform(1, 0.2, 1) * smooth(light.mean(1, keepdim=True).clamp(0, 1), 1)) * random.uniform(1, 0.15, 0.45)
    return (cover * surface + random.log_uniform(1, 1e-4, 3e-3)).expand_as(light)


def drawing(shoot: Shoot) -> Photo:
    random = shoot.random
    picture = shoot.scenes.draw(random, 1, shoot.side(160, 280), shoot.channels(0.15), PATTERNS | {"pixel art": 2, "weave": 2})
    return Photo("sharp", random.sometimes(0.5, any_jpeg, picture, random.uniform(1, 75, 96)), picture)


def in_layers(shoot: Shoot) -> Photo:
    case = layers.photographed(shoot.random, shoot.scenes, 1, shoot.channels(0.15), 45)
    return Photo("layers", case["photo"], case["wanted"], tone=TYPICAL_TONE)


def video_frame(shoot: Shoot) -> Photo:
    """Things that move, through a lens and a codec that are soft whether or not anything does."""
    case, softness = layers.photographed(shoot.random, shoot.scenes, 1, 3, 36, {"motion": 1}), shoot.random.uniform(1, 0.5, 1.3)
    return Photo("layers", smooth(case["photo"], softness), smooth(case["wanted"], 0.85 * softness), tone=TYPICAL_TONE)


def camera_with(kind: str) -> Callable[[Shoot], Photo]:
    return functools.partial(taken, kinds={kind: 1})


RECIPES: dict[str, Callable[[Shoot], Photo]] = {
    **{kind: camera_with(kind) for kind in (*MOVED, *GOOD, "disk", "gaussian", "soft")},
    "bokeh": functools.partial(taken, kinds={"bokeh": 1}, nights=0.5),
    "vast": functools.partial(taken, kinds={"long": 1}, sides=(680, 820)),  # a shake beyond the blur map's reach
    "fence": functools.partial(taken, kinds={"sharp": 4, "shake": 4, "soft": 1, "disk": 1}, scenery={"picture": 1}, nights=0.1, fenced=True),
    "railing": functools.partial(taken, kinds={"shake": 5, "soft": 2, "sharp": 1}, scenery={"picture": 1}, nights=0, extra=railing),
    "trails": functools.partial(taken, kinds={"sharp": 1, "shake": 1}, scenery={"picture": 1}, nights=1, extra=with_trails),
    "strings": functools.partial(taken, kinds={"sharp": 2, "shake": 5, "bokeh": 1}, scenery={"picture": 1}, nights=1, extra=with_strings),
    "print": functools.partial(taken, kinds={"wide": 1}, scenery={"page": 2, "sign": 1}, nights=0),
    "laboratory": functools.partial(degraded, scenery=USUAL | {name: 4 * odds for name, odds in PATTERNS.items()}, sides=(176, 400)),
    "scan": functools.partial(degraded, scenery={"page": 1}, sides=(256, 448)),
    "copy": functools.partial(degraded, scenery={"picture": 1}, sides=(200, 300), kinds={"soft": 9, "sharp": 1}),
    "moons": functools.partial(taken, kinds={"soft": 4, "sharp": 1, "line": 2, "shake": 2, "disk": 2}, scenery={"picture": 1}, nights=0, extra=moons),
    "drawing": drawing,
    "wall": functools.partial(degraded, scenery={"tiles": 3, "masonry": 5, "weave": 1, "fence": 2, "picture": 2}, sides=(200, 360)),
    "tiled": functools.partial(taken, kinds={"shake": 6, "line": 1, "disk": 1, "soft": 1}, scenery={"tiles": 2, "masonry": 4, "weave": 1, "fence": 1}, nights=0),
    "snapshot": functools.partial(taken, kinds={"soft": 8, "sharp": 1, "shake": 2}, scenery={"picture": 1}, nights=0.05),
    "portrait": functools.partial(taken, kinds={"soft": 6, "shake": 1}, scenery={"picture": 1}, nights=0.05, extra=portrait),
    "plate": functools.partial(taken, kinds={"line": 6, "shake": 3, "disk": 1, "sharp": 1}, scenery={"sign": 4, "page": 1, "picture": 3}, nights=0.05, sides=(150, 230)),
    "layers": in_layers,
    "video": video_frame,
}
# The odds of the recipes, and the sides of a camera's photos. Those of "uniform" are small and have one PSF each.
COLLECTIONS: dict[str, tuple[dict[str, int], tuple[int, int]]] = {
    "all": (
        {"shake": 30, "long": 8, "turning": 8, "line": 6, "disk": 5, "gaussian": 3, "soft": 12, "bokeh": 7, "sharp": 8, "subject": 10, "layers": 12, "vast": 3}
        | {"fence": 12, "trails": 7, "strings": 6, "print": 6, "laboratory": 14, "scan": 9, "drawing": 5},
        (300, 480),
    ),
    # Sharp patterns that pass for a blur. They are rare, and a mistake ruins them.
    "traps": ({"drawing": 12, "fence": 3, "sharp": 2, "subject": 2, "laboratory": 3}, (240, 360)),
    # Such patterns when they are blurred, lest they should all count as sharp.
    "patterns": ({"wall": 2, "tiled": 1}, (280, 380)),
    # Most photos are only a little soft.
    "slight": ({"snapshot": 11, "portrait": 7, "subject": 2}, (280, 400)),
    # What a user cuts out to read it.
    "boxes": ({"plate": 1}, (150, 230)),
    # These are rare among the others, and each is often a near tie with leaving the photo alone.
    "moved": ({"vast": 3, "video": 5}, (680, 820)),
    # A real photo is tried in its busiest squares, where a small one is tried whole.
    "large": ({"shake": 5, "turning": 2, "soft": 3, "portrait": 4, "subject": 2, "bokeh": 2, "strings": 1, "trails": 1, "tiled": 1}, (500, 640)),
    # A scan or a shrunk copy is soft in its stored numbers.
    "copies": ({"copy": 1}, (200, 300)),
    "moons": ({"moons": 1}, (260, 360)),
    "railings": ({"railing": 1}, (440, 540)),
    "uniform": (
        {"shake": 42, "long": 30, "line": 4, "disk": 3, "gaussian": 2, "soft": 4, "bokeh": 4, "sharp": 4}
        | {"fence": 10, "trails": 4, "strings": 5, "print": 3, "laboratory": 13, "scan": 16},
        (190, 460),
    ),
}


def with_a_history(random: RandomSource, photo: Photo) -> None:
    """Makes it a print with its border, a still with bars, or a copy that was shrunk or saved again."""
    history, both = random.one_of({"none": 78, "border": 6, "bars": 3, "shrunk": 8, "saved": 5}), torch.cat([photo.seen, photo.wanted], 1).clamp(0, 1)
    width = random.host.randrange(12, 40)
    if history == "shrunk":
        both, photo.psf = resized(both, int(both.shape[-1] * random.host.uniform(0.55, 0.9))), None
    elif history == "bars":
        both = F.pad(both, (0, 0, width, width))
    elif history == "border":
        both = warped(F.pad(both, (width,) * 4, value=random.host.uniform(0.8, 1)), random.normal(1, math.radians(1)) * random.chance(1, 0.6), 1, "bilinear")
        both = smooth(both, 0.4) + random.white(1, photo.seen.shape[1], *both.shape[2:]).repeat(1, 2, 1, 1) / 255
    photo.seen, photo.wanted = both.chunk(2, 1)
    if history in ("shrunk", "saved"):
        photo.seen = any_jpeg(random, photo.seen, random.uniform(1, 65, 93))


def image_of(picture: Tensor) -> Image.Image:
    return Image.fromarray((picture.clamp(0, 1) * 255).round().byte().permute(1, 2, 0).squeeze(2).numpy())


def taps_of(psf: Tensor | None) -> list[list[float]]:
    """The least square about the middle that holds the PSF."""
    if psf is None:
        return [[1]]
    taps = psf[0, 0].double().round(decimals=7)
    spare = int(taps.shape[0] // 2 - (taps.nonzero() - taps.shape[0] // 2).abs().max())
    return taps[spare : len(taps) - spare, spare : len(taps) - spare].tolist()


def write_photo(scenes: Scenes, seed: int, collection: str, folder: Path) -> None:
    """Writes SEED.png, SEED.wanted.png, and last the truth in SEED.json."""
    random, (odds, sides) = RandomSource(torch.device("cpu"), "photo", seed), COLLECTIONS[collection]
    recipe = random.one_of(odds)
    photo = RECIPES[recipe](Shoot(random, scenes, sides))
    with_a_history(random, photo)
    image_of(photo.seen[0]).save(folder / f"{seed}.png", compress_level=1)
    image_of(photo.wanted[0]).save(folder / f"{seed}.wanted.png", compress_level=1)
    gamma, contrast = (round(float(value), 4) for value in (photo.tone.gamma, photo.tone.contrast)) if photo.tone else (1, 0)
    truth = {"kind": photo.kind, "recipe": recipe, "night": photo.night, "gamma": gamma, "contrast": contrast, "psf": taps_of(photo.psf)}
    write_whole(folder / f"{seed}.json", json.dumps(truth).encode())
