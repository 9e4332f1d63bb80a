from dataclasses import replace

import numpy as np
import pytest
import torch

from training import answers, weights
from training.network import Network, Shape
from training.tasks import TASKS

SMALL = Shape(planes=3, maps=2, outputs=3, widths=[5, 7], descent=[1, 1], ascent=[1], reach=8)


def test_a_file_builds_its_own_network(tmp_path):
    network, history, file = Network(SMALL), weights.History(7, 9, {"below": "abc"}), tmp_path / "small.bin"
    file.write_bytes(weights.encoded(network, history))
    again, read = weights.load(file)
    assert (again.shape, read) == (SMALL, history)
    assert all(torch.equal(p.half().float(), q) for p, q in zip(network.parameters(), again.parameters(), strict=True))
    file.write_bytes(file.read_bytes()[:-2])
    with pytest.raises(ValueError, match=r"small\.bin.*header"):
        weights.load(file)


@torch.no_grad()
def test_the_answer_follows_the_gain_and_ignores_the_black_level():
    network, x, maps = Network(SMALL), torch.rand(1, 3, 8, 8), torch.rand(1, 2, 4, 4)
    assert torch.allclose(network(3 * x + 0.7, 3 * maps), 3 * network(x, maps), atol=1e-5)


@torch.no_grad()
def test_a_grown_network_answers_as_before():
    network, x, maps = Network(SMALL), torch.rand(1, 5, 8, 8), torch.rand(1, 3, 4, 4)
    assert torch.allclose(weights.grown(network, replace(SMALL, planes=5, maps=3))(x, maps), network(x[:, :3], maps[:, :2]), atol=1e-6)


@pytest.mark.parametrize("name", TASKS)
def test_the_shipped_weights_fit_their_task_and_their_answer(name):
    network, task = weights.load(weights.SHIPPED / f"{name}.bin")[0], TASKS[name]
    assert weights.can_grow(network.shape, replace(task.shape, maps=network.shape.maps) if task.count_maps else task.shape)
    stored = np.fromfile(weights.SHIPPED / f"{name}.answer", "<f4")
    assert np.allclose(np.frombuffer(answers.answer_of(network), "<f4"), stored, atol=1e-4 * abs(stored).max())
