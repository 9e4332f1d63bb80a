"""The light of a scene, which goes far beyond white in lamps and highlights."""

import math

import torch
from torch import Tensor

from training.simulate import drawings, psfs
from training.simulate.camera import Tone
from training.simulate.pictures import centred_grid, mean, quantile, ramp, smooth, smooth_field
from training.simulate.random_source import RandomSource

LAMP_REACH = 12


def floodlit(random: RandomSource, light: Tensor) -> Tensor:
    """A street at night: coloured light in patches, which burns out whole walls and windows, before a black sky."""
    count, channels, side, _ = light.shape
    glow, height, houses = smooth_field(random, count, 3, side, random.shared(3, 9)).split(1, 1)
    for house in houses, -houses:
        light = light.clamp(min=0) ** random.uniform(count, 1, 1.4)
        light = light + drawings.windows(random, count, side) * (house > random.uniform(count, 0, 1)) * mean(light) * random.log_uniform(count, 1, 20)
    height = height + random.log_uniform(count, 0.02, 0.3) * drawings.skyline(random, count, side)
    street = torch.where(height < quantile(height, random.uniform(count, 0, 0.5)), random.log_uniform(count, 0.001, 0.03), 1)
    light = light * ((random.uniform(count, 0.2, 1.3) * glow).exp() * street) * random.uniform(count, 0.3, 1, channels)
    light = light / (quantile(light.amax(1, keepdim=True), 1 - random.log_uniform(count, 0.02, 0.25)) + 1e-6)
    return (light * (1 + random.uniform(count, 0, 5) * ((light - 0.9) / 0.3).clamp(0, 1))).minimum(random.log_uniform(count, 3, 30))


def with_lamps_at(light: Tensor, places: Tensor, radius: Tensor, squash: Tensor, colours: Tensor) -> Tensor:
    """Adds ellipses. Each argument but the light is by case, channel and lamp; places are across and down from the corner."""
    side, (y, x) = light.shape[-1], centred_grid(2 * LAMP_REACH + 1, light.device)
    places, radius, squash, colours = (each[..., None, None] for each in (places, radius, squash, colours))
    across, down = places.split(1, 1)
    columns, rows = across.round() + x, down.round() + y
    cover = (radius + 0.5 - ((columns - across) * squash).hypot((rows - down) / squash)).clamp(0, 1)
    cover = cover * ((columns >= 0) & (columns < side) & (rows >= 0) & (rows < side))
    index = (rows.long() % side * side + columns.long() % side).flatten(2).expand(-1, light.shape[1], -1)
    return light.flatten(2).scatter_add(2, index, (cover * colours).flatten(2)).reshape(light.shape)


def with_lamps(random: RandomSource, light: Tensor) -> Tensor:
    """Lamps and glints of all sizes, anywhere."""
    count, channels, side, _ = light.shape
    most = max(side * side // 2000, 2)
    size, squash, power = random.unit(3, count, 1, most)
    radius = torch.where(random.unit(count, 1, most) < 0.7, 0.6 * (2 / 0.6) ** size, 2 * 4**size)
    burning = ramp(most, random.device) + 1 <= random.log_uniform(count, 1, most)[..., 0]
    colours = burning * 60**power * random.uniform(count, 0.3, 1, channels)[..., 0] * (0.6 + 0.4 * random.unit(count, channels, most))
    return with_lamps_at(light, side * random.unit(count, 2, most), radius, 0.6 * (1.6 / 0.6) ** squash, colours)


def with_strings(random: RandomSource, light: Tensor) -> Tensor:
    """Up to four sagging strings of equal lamps, whose even spacing can pass for a blur."""
    count, channels, side, _ = light.shape
    most = 64
    radius, power, spacing = random.log_uniform(count, 0.7, 3.5), random.log_uniform(count, 2, 50), random.log_uniform(count, 7, 45)
    hue = random.uniform(count, 0.3, 1, channels)
    for probability in 1, 0.7, 0.5, 0.3:
        along = (ramp(most, random.device) - most / 2) * spacing
        heading = psfs.direction(random.normal(count, 0.5))
        places = random.uniform(count, 0.15, 0.85, 2) * side + heading * along + random.white(count, 2, 1, most) * spacing * random.uniform(count, 0, 0.15)
        places[:, 1:] -= along**2 * random.uniform(count, 0, 1.2) / side
        colours = power * random.chance(count, probability) * random.either(0.25, random.unit(count, channels, 1, most), hue) * (0.6 + 0.4 * random.unit(count, 1, 1, most))
        light = with_lamps_at(light, places[:, :, 0], radius[:, :, 0], torch.ones_like(radius[:, :, 0]), colours[:, :, 0])
    return light


def with_trails(random: RandomSource, light: Tensor) -> Tensor:
    """The lamps of traffic in a long exposure: bundles of thin curves that belong to the scene, and at times flicker."""
    count, channels, side, _ = light.shape
    along = ramp(2 * side, random.device) / (2 * side) - 0.5
    heading = psfs.direction(random.either(0.6, random.normal(count, 0.3), random.uniform(count, 0, math.pi))) * random.log_uniform(count, 0.15, 1.3)
    road = side * (random.uniform(count, -0.25, 0.25, 2) + heading * along + random.normal(count, 0.3, 2) * along**2 + random.normal(count, 0.3, 2) * along**3)
    trails = torch.zeros_like(light)
    for probability in 1, 1, 0.7, 0.7, 0.4, 0.4:
        lane = random.normal(count, 0.05 * side, 2) * (1 + random.uniform(count, 0, 1.5) * along)
        lit_up = ((along * random.log_uniform(count, 60, 300)).sin() > 0) | random.chance(count, 0.85)
        colour = random.log_uniform(count, 0.5, 12) * random.uniform(count, 0.1, 1, channels) * random.chance(count, probability)
        trails = trails + colour * psfs.splatted(psfs.Path(road + lane, lit_up * heading.norm(dim=1, keepdim=True) / 2), side)
    return light + smooth(trails, random.log_uniform(count, 0.4, 1.5)).clamp(min=0)


def lit(random: RandomSource, scenes: Tensor, tone: Tone, night: bool) -> Tensor:
    """A photo's highlights hide more light than they show, and there are lamps and glints by day too."""
    count, light = len(scenes), tone.decoded(scenes)
    bright = ((light - 0.85) / 0.15).clamp(0, 1)
    light = light * (1 + bright * (random.uniform(count, 0, 4) * ((mean(bright) < 0.15) & (tone.gamma > 1))))
    if not night:
        return random.sometimes(0.18, with_lamps, light)

    def darkened(street: bool, some: Tensor) -> Tensor:
        return floodlit(random, light[some]) if street else light[some] * random.log_uniform(len(some), 0.03, 0.6)

    light = with_lamps(random, random.branch(count, {True: 55, False: 45}, darkened))
    return random.sometimes(0.1, with_trails, random.sometimes(0.2, with_strings, light))
