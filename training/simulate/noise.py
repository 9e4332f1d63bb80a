"""The kinds of noise, and the clean patterns that can pass for it.

Each kind is a function of the random source, the scenes, a count of cases and a count of channels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional as F

from training.simulate import bayer, jpeg
from training.simulate.pictures import (
    FROM_OPPONENT,
    centred_grid,
    mix,
    normalised,
    opponent,
    quantised,
    rms,
    rotated_grid,
    smooth,
    smooth_field,
    softened,
    warped,
    with_channels,
)
from training.simulate.random_source import Batch, RandomSource
from training.simulate.scenes import Scenes, roughness

SIDE = 128


@dataclass
class Noisy:
    clean: Tensor
    seen: Tensor
    white: Tensor | None = None  # the deviation before clipping, if the noise is white and even
    steps: Tensor | None = None  # the 8×8 of a JPEG, or zeros if the file does not tell them
    uneven: bool = False  # whether the noise differs so much from place to place that one level would not do
    mosaic: Tensor | None = None  # the deviation at the sites, if seen was interpolated from a mosaic
    noiseless: Tensor | None = None  # what would be seen without noise, if not the clean picture


type Kind = Callable[[RandomSource, Scenes, int, int], Noisy]


def white_noise(random: RandomSource, count: int, channels: int) -> Tensor:
    return random.white(count, channels, SIDE, SIDE)


def camera_noise(random: RandomSource, clean: Tensor) -> Tensor:
    """Photon and read noise, through demosaicing, a colour matrix, a tone curve and the camera's own filters."""
    count = len(clean)
    gains, photon = random.log_uniform(count, 1.25, 2.6, 3), random.log_uniform(count, 1e-4, 1.2e-2)
    gains[:, 1].fill_(1)
    spread = (photon * gains * clean.clamp(min=0.02) ** 2.2 + (gains * photon * random.log_uniform(count, 0.5, 4)) ** 2).sqrt()
    noise = bayer.interpolated(spread * white_noise(random, count, 1), random.chance(count, 0.8))
    noise = noise + random.uniform(count, 0, 0.8) * (noise - noise.mean(1, keepdim=True))
    slope = clean.maximum(random.log_uniform(count, 0.05, 0.3)) ** -1.2 / 2.2 * (1 - random.uniform(count, 0, 0.7) * clean**2)
    brightness, colour = opponent(noise * slope).split([1, 2], 1)
    brightness = smooth(brightness, random.uniform(count, 0, 0.9))
    brightness = brightness + random.uniform(count, 0, 1.2) * (brightness - smooth(brightness, random.log_uniform(count, 0.8, 2)))
    # The camera's own denoiser leaves the larger grains.
    brightness = random.sometimes(0.3, lambda _, some: some * (normalised(some).abs() / 1.5 + 0.3).clamp(max=1), brightness)
    colour = smooth(colour, random.log_uniform(count, 0.4, 3.5)) * random.log_uniform(count, 0.6, 1.6)
    return mix(FROM_OPPONENT, torch.cat([brightness, colour], 1))


def grains(random: RandomSource, count: int, channels: int, finest: float, coarsest: float) -> Tensor:
    """Noise of deviation 1 that optics have smoothed, or binning has averaged, and that may have been sharpened."""

    def make(binned: bool, count: int) -> Tensor:
        if binned:
            coarseness: Tensor | float = random.shared(finest, coarsest)
            size = max(round(3 * float(coarseness)), 2)
            noise = F.avg_pool2d(F.avg_pool2d(random.white(count, channels, SIDE + size - 1, SIDE + size - 1), (size, 1), 1), (1, size), 1)
        else:
            coarseness = random.log_uniform(count, finest, coarsest)
            noise = smooth(white_noise(random, count, channels), coarseness)
        return noise + random.uniform(count, 0.3, 1.5) * random.chance(count, 0.2) * (noise - smooth(noise, 2 * coarseness))

    noise = random.mixture(count, {False: 7, True: 3}, make)
    return normalised(noise + white_noise(random, count, channels) * (random.log_uniform(count, 0.003, 0.15) * random.chance(count, 0.6)))


def coarse_noise(random: RandomSource, count: int) -> Tensor:
    """Grain and blotches of any size. The blotches may favour two opposite hues."""
    level, hue = random.log_uniform(count, 2, 30) / 255, random.uniform(count, 0, math.pi)
    first, second = (grains(random, count, 2, 0.4, 4) * random.either(0.5, level * random.log_uniform(count, 0.1, 1), random.log_uniform(count, 4, 30) / 255)).split(1, 1)
    second = second * random.either(0.5, random.uniform(count, 0, 1) ** 2, 1)
    on_white = random.chance(count, 0.25)  # white noise in place of the grain
    planes = [level * ~on_white * grains(random, count, 1, 0.3, 1.4), hue.cos() * first - hue.sin() * second, hue.sin() * first + hue.cos() * second]
    return mix(FROM_OPPONENT, torch.cat(planes, 1) + level / 2 * on_white * white_noise(random, count, 3))


def saved(random: RandomSource, clean: Tensor, seen: Tensor, share: float, quality: Tensor) -> Noisy:
    """A share becomes JPEGs, of which some have lost their tables by a change of format."""

    def make(compress: bool, some: Tensor) -> Batch:
        if not compress:
            return {"seen": seen[some], "steps": seen.new_zeros(len(some), 1, 8, 8)}
        return {"seen": jpeg.any_jpeg(random, seen[some], quality[some]), "steps": jpeg.steps_of(quality[some]) / 255 * random.chance(len(some), 0.75)}

    files = random.branch(len(seen), {True: share, False: 1 - share}, make)
    return Noisy(clean, files["seen"], steps=files["steps"])


def white(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    clean, sigma = scenes.draw(random, count, SIDE, channels), random.either(0.85, random.log_uniform(count, 10, 62), random.log_uniform(count, 0.7, 10)) / 255
    seen = clean + sigma * white_noise(random, count, channels)
    return Noisy(clean, random.sometimes(0.3 if channels == 1 else 0.8, lambda _, some: some.clamp(0, 1), seen), sigma)


def photographed(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    clean = scenes.draw(random, count, SIDE, 3, zoom=(0.7, 3)) * random.either(0.5, random.log_uniform(count, 0.4, 1), 1)

    def make(kind: str, some: Tensor) -> Tensor:
        if kind == "camera":
            return camera_noise(random, clean[some])
        return coarse_noise(random, len(some)) if kind == "coarse" else white_noise(random, len(some), 3) * random.log_uniform(len(some), 0.01, 0.1)

    noise, rows = random.branch(count, {"camera": 72, "coarse": 20, "white": 8}, make), random.white(count, 1, SIDE, 1)
    noise = noise + random.either(0.5, rows, rows.mT) * (rms(noise) * random.uniform(count, 0.1, 0.6) * random.chance(count, 0.08))  # a sensor's banding
    clean, noise = with_channels(clean, channels), with_channels(noise, channels)
    return saved(random, clean, (clean + noise).clamp(0, 1), 0.65, 100 - random.log_uniform(count, 2, 30))


def grainy(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """Coarse noise with no other history, which is the kind most like texture. It is plainest on a sky or a soft background."""
    clean = softened(random, scenes.draw(random, count, SIDE, 3, zoom=(0.3, 2)), 0.2, 2, 10)
    return Noisy(with_channels(clean, channels), with_channels((clean + coarse_noise(random, count)).clamp(0, 1), channels))


def blotchy(random: RandomSource, scenes: Scenes, count: int, _: int) -> Noisy:
    """A high ISO after the camera's own filters: little noise in brightness, and strong blotches of colour, often in two opposite hues."""
    clean, hue = scenes.draw(random, count, SIDE, 3, zoom=(0.5, 2)), random.uniform(count, 0, math.pi)
    first, second = (grains(random, count, 2, 0.8, 3.5) * random.log_uniform(count, 4, 30) / 255).split(1, 1)
    second = second * random.uniform(count, -0.6, 1).clamp(min=0)
    blotches = mix(FROM_OPPONENT, torch.cat([0 * first, hue.cos() * first - hue.sin() * second, hue.sin() * first + hue.cos() * second], 1))
    seen = clean + blotches + white_noise(random, count, 3) * random.log_uniform(count, 1, 10) / 255
    return Noisy(clean, random.sometimes(0.7, lambda _, some: some.clamp(0, 1), seen))


def any_interpolation(random: RandomSource, pictures: Tensor, angle: Tensor, zoom: Tensor) -> Tensor:
    return warped(pictures, angle, zoom, "bilinear").lerp(warped(pictures, angle, zoom, "bicubic"), random.uniform(len(pictures), -0.4, 1.3).clamp(0, 1))


def enlarged(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    def make(by_camera: bool, count: int) -> Tensor:
        if by_camera:
            small = photographed(random, scenes, count, channels)
        else:
            clean = scenes.draw(random, count, SIDE, channels)
            seen = clean + white_noise(random, count, channels) * random.log_uniform(count, 4, 25) / 255
            small = saved(random, clean, seen.clamp(0, 1), 0.6, random.uniform(count, 75, 97))
        return torch.cat([small.clean, small.seen], 1)

    both = random.mixture(count, {True: 1, False: 1}, make)
    clean, seen = any_interpolation(random, both, both.new_zeros(count, 1, 1, 1), random.log_uniform(count, 1.3, 4.5)).clamp(0, 1).chunk(2, 1)
    return saved(random, clean, quantised(seen), 0.3, random.uniform(count, 80, 98))


def resampled(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """A frame that was aligned, straightened or freed of distortion. Its noise is smoothed more in some bands than in others."""
    clean = scenes.draw(random, count, SIDE, channels, zoom=(0.3, 2))
    both = torch.cat([clean, clean + white_noise(random, count, channels) * random.log_uniform(count, 2, 35) / 255], 1)
    angle = random.normal(count, 1) * random.log_uniform(count, 0.005, 0.5)
    clean, seen = any_interpolation(random, both, angle, 1 + random.log_uniform(count, 0.002, 0.2)).chunk(2, 1)
    return Noisy(clean, seen)


def halftone(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """A scan of print. Each ink has its own screen, whose dots cover as much as the scene is dark."""
    period, turn = random.log_uniform(count, 3, 9), random.either(0.5, random.uniform(count, 0, math.pi), random.normal(count, 0.02))
    scene = smooth(scenes.draw(random, count, SIDE, channels, zoom=(1, 2.5)), period * random.uniform(count, 0.1, 0.25))
    screens = []
    for degrees in (45, 15, 75)[:channels]:
        y, x = (at * (2 * math.pi / 3 / period) + random.uniform(count, 0, 7) for at in rotated_grid(3 * SIDE, turn + math.radians(degrees)))
        height = (y.cos() + x.cos()) / 2
        depth = 1 - height.abs()  # below the nearest peak or pit, around which a dot has about this area:
        area = depth / math.pi + depth**2 / (4 * math.pi) + (0.5 - 1.25 / math.pi) * depth**3 * depth**2
        screens.append(0.5 + height.sign() * (0.5 - area))
    dots = F.avg_pool2d((F.interpolate(scene, scale_factor=3, mode="bilinear") > torch.cat(screens, 1)).float(), 3)
    spread, black, paper = random.uniform(count, 0.3, 0.9), random.uniform(count, 0.02, 0.2), random.uniform(count, 0.8, 1)
    clean, seen = (black + (paper - black) * smooth(picture, spread) for picture in (scene, dots))
    seen = seen + white_noise(random, count, channels) * random.log_uniform(count, 0.5, 5) / 255
    return saved(random, clean, seen.clamp(0, 1), 0.4, random.uniform(count, 75, 98))


def only_compressed(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    clean = scenes.draw(random, count, SIDE, channels, {"sign": 51, "picture": 46, "shapes": 2, "stars": 1})
    return saved(random, clean, clean, 1, random.uniform(count, 15, 92))


def foliage(random: RandomSource, _: Scenes, count: int, channels: int) -> Noisy:
    """Texture with no flat part. Unlike noise, it grows towards coarse scales and has the colour of its background."""
    finest = random.log_uniform(count, 0.5, 0.9)
    octaves = [normalised(smooth(white_noise(random, count, 1), finest * 2.2**i)) * random.log_uniform(count, 0.6, 1.5) for i in range(4)]
    leaves = torch.stack(octaves).sum(0) * random.log_uniform(count, 0.01, 0.1)
    clean, sigma = (random.uniform(count, 0.2, 0.6, channels) * (1 + 2.5 * leaves.erf())).clamp(0, 1), random.log_uniform(count, 1, 20) / 255
    return Noisy(clean, (clean + sigma * white_noise(random, count, channels)).clamp(0, 1), sigma)


def untouched(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    clean = quantised(scenes.draw(random, count, SIDE, channels, zoom=(0.3, 2)))
    return Noisy(clean, clean, clean.new_zeros(count, 1, 1, 1))


PATTERNS = {"weave": 35, "pixel art": 27, "fence": 12, "chart": 6, "tiles": 8, "shapes": 4, "sign": 4, "page": 4}


def patterned(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """Cloth, meshes, pixel art and drawings are the subject, and no noise, whether or not there is some on them."""
    clean = quantised(scenes.draw(random, count, SIDE, channels, PATTERNS))
    sigma = random.log_uniform(count, 1, 25) / 255 * random.chance(count, 0.55)
    return Noisy(clean, (clean + sigma * white_noise(random, count, channels)).clamp(0, 1), sigma)


def textured(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """A good photo that a pattern, grass or knitting fills, with no flat part to show how little noise it has. It may be soft or sharpened, and a JPEG."""
    tries = 4

    def make(real: bool, count: int) -> Tensor:
        if not real:
            return scenes.draw(random, count, SIDE, channels, PATTERNS)
        crops = scenes.draw(random, count * tries, SIDE, channels, {"picture": 1}, zoom=(0.1, 1.5))
        calmest = roughness(crops.mean(1, keepdim=True), 2).amin((1, 2, 3)).view(count, tries)
        return crops[calmest.argmax(1) + tries * torch.arange(count, device=random.device)]

    clean = softened(random, random.mixture(count, {True: 1, False: 1}, make), 0.4, 0.4, 2.5)
    clean = (clean + (clean - smooth(clean, random.uniform(count, 0.7, 1.6))) * random.uniform(count, 0, 0.9) * random.chance(count, 0.3)).clamp(0, 1)
    noise = grains(random, count, channels, 0.3, 0.9) * random.log_uniform(count, 0.3, 8) / 255 * random.chance(count, 0.7)
    return saved(random, clean, quantised((clean + noise).clamp(0, 1)), 0.6, 100 - random.log_uniform(count, 2, 25))


def counted(random: RandomSource, light: Tensor, photons: Tensor, read: Tensor) -> Tensor:
    """The light as a sensor counts it, with so many photons at white and a read noise of so many."""
    return (random.poisson(light.clamp(min=0) * photons) + read * random.white(*light.shape)) / photons


def few_photons(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """A confocal, X-ray or astronomical picture: objects of a few photons a pixel, on a background that is mostly zero."""
    objects = smooth_field(random, count, 1, SIDE, random.shared(4, 32)) - random.uniform(count, -0.3, 1.3)
    objects = smooth((objects * random.log_uniform(count, 0.7, 20)).clamp(0, 1), random.log_uniform(count, 0.6, 3)).clamp(min=0)
    scene = scenes.draw(random, count, SIDE, channels, {"picture": 8, "stars": 1, "shapes": 1}, zoom=(0.6, 3))
    light = random.either(0.7, objects * scene.lerp(random.uniform(count, 0.2, 1, channels), random.uniform(count, 0, 1)), scene**3) + random.log_uniform(count, 1e-3, 0.05)
    photons, gain = random.log_uniform(count, 1.5, 80), random.log_uniform(count, 0.05, 0.7)
    seen = gain * counted(random, light, photons, random.log_uniform(count, 0.1, 1.5) * random.chance(count, 0.35))
    return Noisy(gain * light, random.either(0.5, seen.clamp(min=0), seen), uneven=True)


def lifted(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """A lens correction or a flat field has lifted the corners, and their noise with them, by up to two and a half stops."""
    clean, (y, x) = scenes.draw(random, count, SIDE, channels, zoom=(0.4, 2.5)), centred_grid(SIDE, random.device)
    down, across = random.uniform(count, -1.5 * SIDE, 1.5 * SIDE, 2).split(1, 1)
    squares = (y - down) ** 2 + (x - across) ** 2
    lift = 1 + random.uniform(count, 1, 5) * (squares / squares.amax((2, 3), keepdim=True)) ** random.uniform(count, 1, 2)
    noise = normalised(softened(random, white_noise(random, count, channels), 0.4, 0.3, 0.9))
    return Noisy(clean, (clean + noise * lift * random.log_uniform(count, 1, 9) / 255).clamp(0, 1), uneven=True)


def many_stops(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """Photon noise in a scene whose parts differ by up to nine stops, stored as light or under a curve, and never clipped."""
    shade = (smooth_field(random, count, 1, SIDE, random.shared(2, 7)) * random.log_uniform(count, 1, 20)).sigmoid()
    light = (scenes.draw(random, count, SIDE, channels, zoom=(0.4, 2.5)) ** 2 + 0.003) * (-random.uniform(count, 2, 9) * shade).exp2()
    seen, power = counted(random, light, random.log_uniform(count, 100, 20000), random.log_uniform(count, 0.5, 4)), random.either(0.4, random.uniform(count, 0.42, 0.6), 1)
    gain = random.log_uniform(count, 1, 3)
    return Noisy(gain * light**power, gain * torch.where(power == 1, seen, seen.clamp(min=0) ** power), uneven=True)


def dim(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Noisy:
    """A picture that spans few of its file's levels, and was stretched to its own range. Its rounding is part of its noise."""
    clean, levels = scenes.draw(random, count, SIDE, channels, zoom=(0.3, 2)), random.log_uniform(count, 10, 100)
    return Noisy(clean, (clean * levels + white_noise(random, count, channels) * random.log_uniform(count, 0.3, 2.5)).round() / levels)


def mosaic(random: RandomSource, scenes: Scenes, count: int, _: int) -> Noisy:
    """A raw file: the root of the light, interpolated from a Bayer mosaic before or after the root is taken.

    A sensor's colours are paler than sRGB's, and its red and blue are dim until the white balance lifts them.
    """
    light = scenes.draw(random, count, SIDE, 3, zoom=(0.4, 2.5)) ** 2.2 * random.either(0.5, random.log_uniform(count, 0.05, 1), 1)
    light = light.lerp(light.mean(1, keepdim=True), random.uniform(count, 0, 0.5))
    response = random.uniform(count, 0.35, 0.9, 3)
    response[:, 1].fill_(1)
    balance, photons = random.either(0.5, 1 / response, 1), random.log_uniform(count, 25, 20000)
    measured = counted(random, light * response, photons, random.log_uniform(count, 0.7, 4)) * balance
    light, root_first = light * response * balance, random.chance(count, 0.5)

    def root(values: Tensor) -> Tensor:
        return values.clamp(min=0).sqrt()

    def shown(values: Tensor) -> Tensor:
        return torch.where(root_first, bayer.interpolated(root(values)), root(bayer.interpolated(values)))

    deviation = rms((root(measured) - root(light)) * bayer.sites(SIDE, random.device)) * 3**0.5
    return Noisy(root(light), shown(measured), mosaic=deviation, noiseless=shown(light))


def with_hot_pixels(random: RandomSource, seen: Tensor) -> Tensor:
    hot = (random.unit(*seen.shape) < random.log_uniform(len(seen), 2e-4, 1.5e-3)) * (0.15 + 0.75 * random.unit(*seen.shape))
    return (seen + bayer.interpolated(hot)).minimum(seen.amax((1, 2, 3), keepdim=True).clamp(min=1))
