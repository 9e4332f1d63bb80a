import json

import numpy as np
import pytest
import torch
from scipy import signal

import answers
import catalogue
import hints
import layers
from average import mean_of
from blurs import POSES, lens, movement, soft, traced
from cases import companded, expanded
from course import Course
from dice import Dice
from network import SHIPPED, Network, Shape, load
from pictures import floats

SMALL = Shape(planes=3, maps=2, outputs=3, widths=[5, 7], descent=[1, 1], ascent=[1], reach=8)


class Halving:
    shape = SMALL

    def loss(self, network, dice):
        x = torch.from_numpy(dice.white(2, 3, 8, 8))
        return (network(x, torch.ones(2, 2, 4, 4)) - (x - x.roll(1, 3)) / 2).square().mean()


def fresh_course(seed):
    torch.manual_seed(seed)
    return Course(Network(SMALL))


def test_a_resumed_course_is_the_unbroken_one(tmp_path):
    whole, first, second = fresh_course(0), fresh_course(0), fresh_course(1)
    for _ in range(5):
        first.step(Halving(), 12, 0.5)
    first.save(tmp_path / "state.pt")
    second.resume(tmp_path / "state.pt")
    for course in whole, second:
        while course.network.steps < 12:
            course.step(Halving(), 12, 0.5)
    for a, b in (whole.network, second.network), (whole.mean, second.mean):
        assert all(torch.equal(p, q) for p, q in zip(a.parameters(), b.parameters(), strict=True))
    assert not torch.equal(whole.network.tail[0], first.network.tail[0])


def test_a_file_builds_its_own_network(tmp_path):
    network, file = Network(SMALL), tmp_path / "small.bin"
    network.steps = 7
    network.save(file)
    again = load(file)
    assert (again.shape, again.steps) == (SMALL, 7)
    assert all(torch.equal(p.half().float(), q) for p, q in zip(network.parameters(), again.parameters(), strict=True))
    file.write_bytes(file.read_bytes()[:-2])
    with pytest.raises(ValueError, match="header"):
        load(file)


@torch.no_grad()
def test_the_answer_follows_the_gain_and_ignores_the_black_level():
    network, x, maps = Network(SMALL), torch.rand(1, 3, 8, 8), torch.rand(1, 2, 4, 4)
    assert torch.allclose(network(3 * x + 0.7, 3 * maps), 3 * network(x, maps), atol=1e-5)


def test_the_layers_convolve_as_scipy_does():
    dice = Dice(1)
    light, kernel = dice.white(1, layers.WHOLE, layers.WHOLE), movement(dice)(floats([0, 0, 9, -5]))
    got = layers.convolved(np.fft.rfft2(light), kernel)[0]
    assert np.allclose(got[layers.FRAME], signal.fftconvolve(light[0], kernel, "same")[layers.FRAME], atol=1e-4)


def straight(_):
    """The line about which a simulated movement strays."""
    return lambda size: soft(traced(floats(np.outer(size[2:], np.linspace(-0.5, 0.5, POSES)))), 0.3)


@pytest.mark.parametrize(("family", "size"), [(lens, [5, 0, 0, 0]), (lens, [0, 2, 0, 0]), (straight, [0, 0, 12, -7])])
def test_the_nearest_entry_has_the_spectrum_of_the_simulated_blur(family, size):
    entry = catalogue.SIZES[catalogue.nearness(torch.tensor([size], dtype=torch.float32)).argmax()]
    assert min(np.linalg.norm(sign * entry - size) for sign in (1, -1)) < 0.1 * np.linalg.norm(size)
    spectra = [abs(np.fft.rfft2(family(Dice(seed))(entry), (64, 64))) for seed in range(9)]
    assert np.median([abs(spectrum - abs(catalogue.transfer(entry, *catalogue.frequencies(64)))).mean() for spectrum in spectra]) < 0.025


def test_the_hints_sharpen_a_moving_texture():
    scene = floats(0.5 + 0.2 * np.sign(signal.convolve2d(Dice(2).white(224, 224), np.ones((9, 9)), "same")))
    photo = floats(signal.convolve2d(scene, np.full((1, 13), 1 / 13), "same", "symm"))
    with torch.no_grad():
        chances, numbers = hints.suspects(load(SHIPPED / "blur-map.bin"), torch.from_numpy(photo))
    assert np.allclose(abs(catalogue.SIZES[numbers[3, 3, 0]]), [0, 0, 13, 0], atol=1.5)
    true = catalogue.nearness(torch.tensor([[0.0, 0, 13, 0]])).argmax()
    planes = hints.planes_of(torch.from_numpy(photo)[None], chances, torch.full_like(numbers, true))
    assert np.var((photo + planes[3].numpy() - scene)[32:-32, 32:-32]) < 0.4 * np.var((photo - scene)[32:-32, 32:-32])


def test_companding_keeps_small_differences():
    differences = floats(np.linspace(-0.1, 0.1, 999))
    assert abs(expanded(companded(differences)) - differences).max() < 1 / 255


def test_the_go_test_has_the_hints_of_today():
    stored = json.loads(answers.HINTS.read_text())
    assert all(np.allclose(values, stored[name], atol=1e-3) for name, values in answers.hints_answer().items())


def test_the_mean_of_two_networks_lies_halfway():
    first, second = Network(SMALL), Network(SMALL)
    second.steps = 7
    mean = mean_of([first, second])
    assert mean.steps == 7
    for own, a, b in zip(mean.parameters(), first.parameters(), second.parameters(), strict=True):
        assert torch.allclose(own, (a + b) / 2)
