"""Scenes of kinds that the photos lack. Each function makes colour pictures, unless it says otherwise."""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from training.simulate.pictures import centred_grid, normalised, ramp, rotated_grid, smooth, smooth_field, window
from training.simulate.random_source import RandomSource


def tint(random: RandomSource, level: Tensor, spread: Tensor | float) -> Tensor:
    return (level + spread * random.normal(len(level), 1, 3)).clamp(0, 1)


def stripes(at: Tensor, period: Tensor, width: Tensor) -> Tensor:
    """The share of each pixel that is covered by bars of a width."""
    distance = (at % period - period / 2).abs()
    return (width / 2 + 0.5 - distance).clamp(0, 1).minimum(width)


def stars(random: RandomSource, count: int, side: int) -> Tensor:
    shining = random.unit(count, 1, side, side) < random.uniform(count, 0, 1 / 320)
    sky = shining * 0.1 * 100 ** random.unit(count, 1, side, side) * (0.7 + 0.3 * random.unit(count, 3, side, side))
    return (smooth(sky, random.log_uniform(count, 0.6, 2.5)) + random.log_uniform(count, 0.02, 0.3)).clamp(0, 1)


def shapes(random: RandomSource, count: int, side: int) -> Tensor:
    """Overlapping disks, bars and gratings."""
    y, x = centred_grid(side, random.device)
    canvas, base = torch.full((count, 3, side, side), 0.5, device=random.device), random.uniform(count, 0.25, 0.8)

    def painted(cover: Tensor) -> Tensor:
        return canvas.lerp(tint(random, base + random.normal(count, 0.2), 0.1), cover)

    for _ in range(int(random.shared(4, 40))):
        down, across = random.uniform(count, -side / 2, side / 2, 2).split(1, 1)
        canvas = painted((random.log_uniform(count, 2, side / 2) + 0.5 - (y - down).hypot(x - across)).clamp(0, 1))
        v, u = (at + random.uniform(count, -side / 2, side / 2) for at in rotated_grid(side, random.uniform(count, 0, math.pi)))
        width, bars = random.log_uniform(count, 1, 4.7), random.uniform(count, 1, 24).floor()
        inside = (random.log_uniform(count, 2, side / 2) + 0.5 - u.abs()).clamp(0, 1) * ((v > 0) & (v < 2 * width * bars))
        canvas = painted(stripes(v, 2 * width, width) * inside)
    return smooth(canvas, random.log_uniform(count, 0.2, 0.8))


def tiles(random: RandomSource, count: int, side: int) -> Tensor:
    """A wall or a floor: one small drawing, repeated."""
    exact = random.chance(count, 0.33)  # with every edge between two pixels
    y, x = (at + side + 0.5 for at in rotated_grid(side, random.uniform(count, 0, math.pi / 2) * (random.chance(count, 0.4) & ~exact)))
    down, across = random.log_uniform(count, 5, 70, 2).floor().split(1, 1)
    wall, dark = tint(random, random.uniform(count, 0.47, 1.05), 0.06).expand(-1, -1, side, side), random.uniform(count, 0, 0.43)

    def band(at: Tensor, period: Tensor) -> Tensor:
        cover = stripes(at + period * random.uniform(count, 0, 1), period, 1 + period * random.uniform(count, 0, 0.7))
        return torch.where(exact, cover.round(), cover)

    for probability in 1, 0.75, 0.5, 0.25:
        wall = wall.lerp(tint(random, dark, 0.06), band(y, down) * band(x, across) * random.chance(count, probability))
    return wall


def masonry(random: RandomSource, count: int, side: int) -> Tensor:
    """Bricks, slabs or shingles in courses, each of its own shade, between thin joints that are paler or darker."""
    y, x = (at + side for at in rotated_grid(side, random.normal(count, 0.3) * random.chance(count, 0.4)))
    height, joint = random.log_uniform(count, 9, 48), random.uniform(count, 1, 4.5)
    length, course = height * random.uniform(count, 1, 3.5), (y / height).floor()
    x = x + course * length * random.either(0.3, random.uniform(count, 0, 1), 0.5)
    shades = random.white(count, 1021).gather(1, ((97 * course + (x / length).floor()) % 1021).long().flatten(1)).reshape(x.shape)
    level, contrast = random.uniform(count, 0.25, 0.7), random.uniform(count, 0.15, 0.5) * torch.where(random.chance(count, 0.55), 1, -1)
    faces = tint(random, level, 0.08) + shades * random.log_uniform(count, 0.01, 0.09)
    wall = faces.lerp(tint(random, level + contrast, 0.02), stripes(y + height / 2, height, joint).maximum(stripes(x + length / 2, length, joint)))
    return wall + normalised(smooth(random.white(count, 1, side, side), random.uniform(count, 0.4, 1.2))) * random.log_uniform(count, 0.003, 0.05)


def enlarged_pixels(random: RandomSource, pictures: Tensor, factor: Tensor) -> Tensor:
    at = ((ramp(pictures.shape[-1], random.device) + factor * random.uniform(len(pictures), 0, 1)) / factor).long().flatten(1).clamp(max=pictures.shape[-1] - 1)
    return window(pictures, torch.arange(len(pictures), device=random.device), at, at)


def chart(random: RandomSource, count: int, side: int) -> Tensor:
    """A QR code or a chart of colours. Its spectrum has the gaps of a square blur."""
    tones = random.unit(count, 3, side, side)
    tones = random.either(0.4, tones[:, :1], tones)
    tones = random.uniform(count, 0, 0.2) + random.uniform(count, 0.5, 0.8) * random.either(0.3, tones.round(), tones)
    factor = random.log_uniform(count, 3, 16)
    return enlarged_pixels(random, tones, random.either(0.5, factor.round(), factor))


def pixel_art(random: RandomSource, count: int, side: int) -> Tensor:
    """Regions in a few exact colours, at times dithered, at their own size or enlarged."""
    most = 16
    factor = random.either(0.4, torch.ones(count, 1, 1, 1, device=random.device), random.log_uniform(count, 2, 9).floor())
    heights = normalised(smooth(random.white(count, 1, side, side), random.log_uniform(count, 1.5, 7) / factor.sqrt()))
    y, x = centred_grid(side, random.device)
    heights = heights * random.log_uniform(count, 0.6, 3) + 0.5 * ((y + x) % 2) * random.chance(count, 0.2)
    palette = random.unit(count, 3, most, 1)
    palette = random.either(0.4, (palette * random.uniform(count, 0, 2 / most, 3)).cumsum(2).clamp(max=1), palette)  # shades of one hue
    numbers = (heights + most / 2).clamp(0, most - 1).long().flatten(2).expand(-1, 3, -1)
    return enlarged_pixels(random, palette.flatten(2).gather(2, numbers).unflatten(2, (side, side)), factor)


def weave(random: RandomSource, count: int, side: int) -> Tensor:
    """Plain, twilled or ribbed cloth. Unlike a halftone's dots, its threads keep their shape and only scale the light of the folds."""
    y, x = rotated_grid(side, random.either(0.6, random.uniform(count, 0, math.pi), random.normal(count, 0.02)))
    stretch = smooth_field(random, count, 2, side, random.shared(3, 8)) * random.log_uniform(count, 0.1, 3) * random.chance(count, 0.7)
    period = random.log_uniform(count, 3, 14)
    v = (y + stretch[:, :1]) * 2 * math.pi / period
    u = (x + stretch[:, 1:]) * 2 * math.pi / (period * random.either(0.5, random.log_uniform(count, 0.75, 1.5), 1))
    threads = random.either(0.5, u.cos() * v.cos(), random.either(0.5, (u.cos() + v.cos()) / 2, 0.7 * (u + v).cos() + random.uniform(count, 0, 0.5) * u.cos()))
    yarn = normalised(smooth(random.white(count, 1, side, side), period / 2)) * random.uniform(count, 0, 0.25) * random.chance(count, 0.5)
    folds = (smooth_field(random, count, 1, side, random.shared(3, 14)) * random.log_uniform(count, 0.03, 0.35)).exp()
    dye = tint(random, random.uniform(count, 0.2, 0.7), 0.12).clamp(min=0.05)
    return (dye * folds * (1 + random.log_uniform(count, 0.06, 0.45) * (threads * (1 + yarn) + yarn / 2))).clamp(0, 1)


def mesh(random: RandomSource, count: int, side: int) -> Tensor:
    """The cover, in one channel, of a chain-link fence, a net, a grille or railings, seen in some perspective."""
    angle = random.either(0.5, math.pi / 4 + random.normal(count, 0.1), random.normal(count, 0.06) + math.pi / 2 * random.chance(count, 0.5))
    y, x = rotated_grid(side, angle)
    depth = 1 + (x * random.uniform(count, -0.3, 0.3) + y * random.uniform(count, -0.3, 0.3)) / side * random.chance(count, 0.6)
    sag = smooth_field(random, count, 2, side, 5) * random.uniform(count, 0, 1.5) * random.chance(count, 0.5)
    period = random.log_uniform(count, 4, 80)
    width = (period * random.log_uniform(count, 0.05, 0.4)).clamp(min=0.7)
    first = stripes(x / depth + sag[:, :1], period, width)
    second = stripes((y + x * random.normal(count, 0.1)) / depth + sag[:, 1:], period * random.either(0.3, random.log_uniform(count, 1, 5), 1), width)
    return first.maximum(second * random.chance(count, 0.8))


def wire(random: RandomSource, count: int, side: int) -> Tensor:
    """The colour of a mesh, which glints here and there."""
    return (tint(random, random.uniform(count, 0.02, 0.9), 0.04) * (smooth_field(random, count, 1, side, 12) * random.uniform(count, 0, 0.3)).exp()).clamp(0, 1)


def panels(random: RandomSource, count: int, side: int) -> Tensor:
    """Paper, a sign or a window on a screen, with up to two flat panels."""
    spread, (y, x) = 0.05 * random.chance(count, 0.5), centred_grid(side, random.device)
    paper = tint(random, random.either(0.7, random.uniform(count, 0.6, 1), 1), spread).expand(-1, -1, side, side)
    for probability in 0.67, 0.33:
        top, bottom, left, right = random.uniform(count, -side, side, 4).split(1, 1)
        inside = ((y > top) ^ (y > bottom)) & ((x > left) ^ (x > right)) & random.chance(count, probability)
        paper = torch.where(inside, tint(random, random.uniform(count, 0.47, 0.98), 3 * spread), paper)
    return paper


def windows(random: RandomSource, count: int, side: int) -> Tensor:
    """Rows and columns of panes, of which some are lit, in one channel."""
    rooms = 64
    y, x = (at + side for at in rotated_grid(side, random.normal(count, 0.2)))
    down, across = random.log_uniform(count, 4, 24, 2).split(1, 1)
    numbers = (y / down).long() % rooms * rooms + (x / across).long() % rooms
    lights = (random.white(count, 1, rooms * rooms) - random.uniform(count, -0.5, 1)[..., 0]).clamp(0, 1).gather(2, numbers.flatten(2)).reshape(numbers.shape)
    return lights * stripes(y, down, down * random.uniform(count, 0.3, 0.8)) * stripes(x, across, across * random.uniform(count, 0.3, 0.8))


def skyline(random: RandomSource, count: int, side: int) -> Tensor:
    """Heights in square blocks, in one channel."""
    return F.interpolate(random.white(count, 1, 30, 30), side)
