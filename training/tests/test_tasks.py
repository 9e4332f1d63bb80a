import json
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import signal
from torch.nn import functional as F
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from training import answers, pack, weights
from training.network import Network
from training.simulate import layers, psfs
from training.simulate import noise as kinds
from training.simulate.pictures import turned
from training.simulate.random_source import RandomSource
from training.tasks import TASKS, blur_map, catalogue, hints, local, noise, pool
from training.tasks.task import Material
from training.trainer import Trainer

CPU, META = torch.device("cpu"), torch.device("meta")


def shipped(name):
    return weights.load(weights.SHIPPED / f"{name}.bin")[0].requires_grad_(False)


def trainer_for(name, device, scenes, recorded, batch, precision=torch.float32):
    files, task = sorted((recorded / name).glob("*")), replace(TASKS[name], batch=batch)
    torch.manual_seed(0)
    # The network is narrow, to be quick.
    shape = replace(task.shape, widths=[8] * len(task.shape.widths), maps=task.count_maps(files) if task.count_maps else task.shape.maps)
    return Trainer(Network(shape), task, Material(device, 1, "test", lambda: scenes, lambda need: shipped(need).to(device), files), precision, 0, 100, 0.02)


@pytest.mark.parametrize("name", TASKS)
def test_a_few_steps_lower_the_loss(name, scenes, recorded, monkeypatch):
    monkeypatch.setattr(pool, "FIRST", 1)
    trainer = trainer_for(name, CPU, scenes, recorded, batch=3)
    batch = trainer.cases(RandomSource(CPU, 0), 3, 0)
    trainer.cases = lambda *_: batch
    losses = [float(trainer.step()) for _ in range(5)]
    assert losses[-1] < losses[0]


class OneDevice(TorchDispatchMode):
    """Refuses what a graphics card would refuse or wait for. The meta device itself refuses to give any value to the host."""

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **kwargs or {})
        tensors = [each for each in tree_leaves((args, kwargs, result)) if isinstance(each, torch.Tensor) and each.dim()]
        if any(each.is_meta for each in tensors):
            assert all(each.dtype not in (torch.float64, torch.complex128) for each in tensors), function
            assert function is torch.ops.aten._to_copy.default or all(each.is_meta for each in tensors), function
        return result


@pytest.mark.parametrize("name", TASKS)
def test_a_step_stays_on_its_device_and_reads_nothing_back(name, pack_file, recorded, monkeypatch):
    # Tensors on the meta device cost nothing by their size, so a large batch takes the rare branches too.
    monkeypatch.setattr(layers.photographed, "__defaults__", ({"focus": 1, "shake": 1} if name == "local" else {"motion": 1, "slight": 1},))
    monkeypatch.setattr(pool, "FIRST", 1)
    trainer = trainer_for(name, META, pack.scenes_in(pack_file, False, META), recorded, 400 if name == "noise-estimator" else 8, torch.bfloat16)
    trainer.material = replace(trainer.material, scale=4 if name in ("local", "blur-map") else 1)
    with OneDevice():
        assert trainer.step().is_meta


@pytest.mark.parametrize("kind", noise.KINDS, ids=lambda kind: kind.__name__)
def test_every_kind_of_noise_is_finite_and_only_mosaics_are_marked(kind, scenes):
    batch = noise.noisy_batch(RandomSource(CPU, 1), scenes, 6, {kind: 1}, denoising=True)
    assert all(values.isfinite().all() for values in batch.values())
    assert ((batch["maps"][:, -1] > 0) == (kind is kinds.mosaic)).all()


def test_the_measured_levels_of_white_noise_are_its_deviation():
    seen = 0.1 * RandomSource(CPU, 0).white(1, 3, kinds.SIDE, kinds.SIDE)
    levels, unevenness = noise.levels_of(kinds.Noisy(0 * seen, seen), 8)
    assert np.allclose(levels, 0.1, rtol=0.15) and np.allclose(unevenness, 1, atol=0.15)


def test_the_levels_follow_uneven_noise():
    seen = RandomSource(CPU, 0).white(1, 1, kinds.SIDE, kinds.SIDE) * torch.where(torch.arange(kinds.SIDE) < 64, 0.02, 0.2)
    levels, unevenness = noise.levels_of(kinds.Noisy(0 * seen, seen), 5)
    assert np.allclose((levels[0, 0] * unevenness[0, 0]).mean(0)[[5, -5]], [0.02, 0.2], rtol=0.15)


def test_a_pool_holds_the_same_after_a_jump_and_forgets_the_oldest():
    material = Material(CPU, 2, "test", None, None, [])
    stepping, jumping = (pool.Pool(material, lambda random, count: {"x": random.unit(count, 8)}, per_step=1) for _ in range(2))
    for step in range(301):
        stepping.choose(RandomSource(CPU), 1, step)
        if step == 150:
            earlier = stepping.cases["x"].clone()
    assert int(jumping.choose(RandomSource(CPU), 5000, 300).max()) == pool.CAPACITY - 1
    assert torch.equal(stepping.cases["x"], jumping.cases["x"])
    assert (earlier != stepping.cases["x"]).any(1).all()


@pytest.mark.parametrize("size", [(5, 0, 0, 0), (0, 2, 0, 0), (0, 0, 12, -7)])
def test_the_nearest_entry_has_the_spectrum_of_the_simulated_blur(size):
    entry = catalogue.SIZES[catalogue.nearness(torch.tensor([size], dtype=torch.float32)).argmax()]
    assert min(np.linalg.norm(sign * np.array(entry) - size) for sign in (1, -1)) < 0.1 * np.linalg.norm(size)
    sizes = torch.tensor(entry).expand(9, 4)[..., None, None]
    if size[0]:
        kernels = psfs.lens(RandomSource(CPU, 0), 9, 15, plain=1)(sizes)
    else:
        kernels = psfs.gaussian(sizes[:, 1:2], 15) if size[1] else psfs.traced(psfs.line(sizes[:, 2:]), 15, torch.tensor(0.3))
    assert (psfs.transfer(kernels, 64).abs() - catalogue.transfers((entry,), 64, CPU).abs()).abs().mean((1, 2, 3)).median() < 0.025


def moving_texture(taps):
    scene = 0.5 + 0.2 * np.sign(signal.convolve2d(np.random.default_rng(2).normal(size=(224, 224)), np.ones((9, 9)), "same"))
    return (torch.tensor(each, dtype=torch.float32)[None, None] for each in (scene, signal.convolve2d(scene, taps / taps.sum(), "same", "symm")))


def test_the_hints_sharpen_a_moving_texture():
    scene, photo = moving_texture(np.ones((1, 13)))
    chances, numbers = hints.candidates(shipped("blur-map"), photo)
    assert np.allclose(np.abs(catalogue.SIZES[numbers[0, 3, 3, 0]]), [0, 0, 13, 0], atol=1.5)
    true = catalogue.nearness(torch.tensor([[0.0, 0, 13, 0]])).argmax()
    planes = hints.planes_of(photo, chances, torch.full_like(numbers, true))
    assert (photo + planes[:, 3] - scene)[..., 32:-32, 32:-32].var() < 0.4 * (photo - scene)[..., 32:-32, 32:-32].var()


@pytest.mark.parametrize("number", range(8))
def test_a_line_turns_with_its_photo(number):
    view, size = torch.tensor([bool(number >> bit & 1) for bit in range(3)]).reshape(1, 3, 1, 1), torch.tensor([0.0, 0, 12, 5]).reshape(1, 4, 1, 1)
    after = blur_map.turned_sizes(size.expand(1, layers.LAYERS, 4, 1, 1), view)[:, 0]
    assert torch.allclose(psfs.splatted(psfs.line(after[:, 2:]), 17), turned(psfs.splatted(psfs.line(size[:, 2:]), 17), view), atol=1e-3)
    first, second = (hints.summary(torch.ones(1, 1, 1, 1), catalogue.nearness(each.flatten()).argmax().reshape(1, 1, 1, 1)) for each in (size, after))
    assert torch.allclose(local.turned_maps(first, view), second, atol=1e-4)


def test_the_maps_of_a_crop_are_those_of_the_whole():
    summary, at = torch.rand(1, 8, 12, 12), torch.arange(96)[None]
    whole = local.MAP_SCALE * F.interpolate(summary, scale_factor=16, mode="bilinear")
    assert torch.allclose(local.maps_at(summary, at + 288, at + 10), whole[..., 144:192, 5:53], atol=1e-6)


def test_the_go_test_has_the_hints_of_today():
    stored = json.loads(answers.HINTS.read_text())
    assert all(np.allclose(values, stored[name], atol=1e-3) for name, values in answers.hints_answer().items())
