import io
import json

import numpy as np
import pytest
import torch
from PIL import Image
from scipy import ndimage, signal, stats

from training.simulate import bayer, jpeg, noise, photos, psfs
from training.simulate.camera import Tone
from training.simulate.pictures import resized, smooth
from training.simulate.random_source import RandomSource


def source(seed=0):
    return RandomSource(torch.device("cpu"), seed)


def each(*values):
    return torch.tensor(values).reshape(-1, 1, 1, 1)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


@pytest.mark.parametrize(("channels", "quality", "subsampled"), [(1, 30, False), (3, 85, False), (3, 60, True), (3, 95, True)])
def test_jpeg_is_what_pillow_writes(scenes, channels, quality, subsampled):
    picture = (scenes.draw(source(), 1, 90, channels, {"picture": 1}) + 0.03 * source().white(1, channels, 90, 90)).clamp(0, 1)
    original, file = photos.image_of(picture[0]), io.BytesIO()
    original.save(file, "JPEG", quality=quality, subsampling=2 * subsampled)
    theirs = np.asarray(Image.open(file), float)
    ours = np.asarray(photos.image_of(jpeg.compressed(picture, each(float(quality)), each(subsampled))[0]))
    assert jpeg.steps_of(each(float(quality))).flatten().tolist() == list(Image.open(file).quantization[0])
    assert rms(ours - theirs) < 0.25 * rms(theirs - original)


def test_each_case_is_smoothed_as_scipy_does():
    pictures = source().white(2, 1, 20, 30)
    for got, picture, sigma in zip(smooth(pictures, each(0.5, 2.0)), pictures, (0.5, 2), strict=True):
        assert np.allclose(got[0], ndimage.gaussian_filter(picture[0].numpy(), sigma, mode="wrap", truncate=6), atol=1e-5)


@pytest.mark.parametrize("side", [23, 70])
def test_resizing_is_pillows(side):
    picture = source().unit(1, 1, 40, 40)
    assert np.allclose(resized(picture, side)[0, 0], Image.fromarray(picture[0, 0].numpy()).resize((side, side), Image.Resampling.LANCZOS), atol=1e-4)


def test_a_psf_convolves_as_scipy_does():
    picture, kernel = source().white(1, 1, 50, 50), psfs.traced(psfs.shake(source(), 1).scaled(each(9.0)), 11, each(0.3))
    assert np.allclose(psfs.convolved(picture, kernel)[0, 0], ndimage.convolve(picture[0, 0].numpy(), kernel[0, 0].numpy(), mode="mirror"), atol=1e-5)


def test_every_iris_is_centred_and_has_about_the_area_of_its_radius():
    kernels = psfs.lens(source(), 200, 20, plain=0)(torch.full((200, 1, 1, 1), 12.0))[:, 0].numpy()
    assert max(np.hypot(*np.subtract(ndimage.center_of_mass(kernel), 20)) for kernel in kernels) < 0.5
    radii = np.sqrt((kernels > 0.15 * kernels[:, 20:21, 20:21]).sum((1, 2)) / np.pi)  # the faintest rim has a fifth of the middle's light
    assert 10.5 < radii.min() and radii.max() < 14
    assert max(kernels[:, 0].max(), kernels[:, :, 0].max()) < 1e-3 * kernels.max()


@pytest.mark.parametrize("mean", [0.05, 1, 2.9, 3.1, 40])
def test_photon_counts_follow_poisson(mean):
    counts = source().poisson(torch.full((100_000,), float(mean))).long().numpy()
    assert abs(np.bincount(counts).cumsum() / len(counts) - stats.poisson.cdf(np.arange(counts.max() + 1), mean)).max() < 0.01


def test_branches_have_their_odds_and_keep_the_order():
    random, values = source(), torch.arange(1.0, 4001)
    got = random.branch(len(values), {1: 3, -1: 1, 0: 0}, lambda sign, some: sign * values[some])
    assert torch.equal(got.abs(), values)
    assert abs(float((got[:2000] < 0).float().mean()) - 0.25) < 0.03
    assert abs(float((random.sometimes(0.1, lambda _, some: -some, values) < 0).float().mean()) - 0.1) < 0.02


def test_a_tone_curve_is_undone():
    tone, levels = Tone(each(1.0, 2.2, 2.6), each(0.0, 0.8, 0.3)), (torch.arange(256) / 255).expand(3, 1, 1, -1)
    assert torch.allclose(tone.encoded(tone.decoded(levels)), levels, atol=1e-3)


def test_a_mosaic_has_red_first_and_is_interpolated_bilinearly():
    picture, (y, x) = source().unit(1, 3, 8, 8), np.indices((8, 8))
    tent, cross = np.outer([1, 2, 1], [1, 2, 1]) / 4, np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 4
    for colour, taps in enumerate((tent, cross, tent)):
        measured = picture[0, colour].numpy() * (y % 2 + x % 2 == colour)
        assert np.allclose(bayer.interpolated(picture)[0, colour], ndimage.convolve(measured, taps, mode="mirror"), atol=1e-6)


def test_a_halftone_keeps_the_tones(scenes):
    case = noise.halftone(source(), scenes, 6, 1)
    assert float((case.seen - case.clean).mean((2, 3)).abs().max()) < 0.015
    assert float((case.seen - case.clean).std()) > 0.05


@pytest.mark.parametrize("recipe", photos.RECIPES)
def test_every_recipe_writes_a_photo_with_its_truth(scenes, tmp_path, monkeypatch, recipe):
    monkeypatch.setitem(photos.COLLECTIONS, "one", ({recipe: 1}, (150, 170)))
    photos.write_photo(scenes, seed := len(recipe), "one", tmp_path)
    truth = json.loads((tmp_path / f"{seed}.json").read_text())
    seen, wanted = (np.asarray(Image.open(tmp_path / f"{seed}{ending}")) for ending in (".png", ".wanted.png"))
    assert seen.shape == wanted.shape and seen.std() > 1
    if truth["kind"] in photos.GOOD:  # it differs only by noise, which the photo's own detail does not predict
        detail, error = (np.diff(each, axis=1).ravel() for each in (wanted.astype(float), seen - wanted.astype(float)))
        assert abs(detail @ error) < 0.15 * (detail @ detail)
    else:
        assert not np.array_equal(seen, wanted)
    assert len(truth["psf"]) % 2 == 1 and np.sum(truth["psf"]) == pytest.approx(1, abs=1e-3)


def test_the_written_psf_explains_the_photo(scenes):
    picture = scenes.draw(source(), 1, 200, 1, {"picture": 1})
    for seed in range(3):
        seen, kernel = photos.exposure(source(seed), "long", picture, each(0.3))
        right, mirrored = (
            rms((signal.fftconvolve(picture[0, 0].numpy(), taps, "same") - seen[0, 0].numpy())[60:-60, 60:-60]) for taps in (photos.taps_of(kernel), np.flip(photos.taps_of(kernel)))
        )
        assert right < 0.3 * mirrored
