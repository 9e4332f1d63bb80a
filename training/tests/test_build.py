"""The command, on the two rankers, which train in moments."""

import shutil
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from PIL import Image

from training import build, manifest, pack, records, weights
from training.__main__ import main
from training.network import Network
from training.tasks import TASKS
from training.trainer import Trainer
from training.validation import Gain

MANIFEST = """
version = 1
defaults = {{ rate = {rate}, fine_rate = {rate}, refresh = 10, seed = 1 }}
[networks.kernel-ranker]
steps = {steps}
records = [{{ step = "kernels", collection = "uniform", first = 0, count = 2 }}]
[networks.ranker]
steps = 20
needs = ["kernel-ranker"]
records = [{{ step = "ranker", collection = "uniform", first = 0, count = 2 }}]
[[sources]]
pictures = [{pictures}]
"""


class Workshop:
    def __init__(self, folder, pictures, pack_file):
        self.folder, self.pack = folder, pack_file
        self.pictures = ", ".join(f'{{ file = "{each.file}", sha256 = "{each.sha256}", held_out = {str(each.held_out).lower()} }}' for each in pictures)
        self.file = folder / "weights/kernel-ranker.bin"
        self.ask()

    def ask(self, steps=30, rate=0.05):
        (self.folder / "manifest.toml").write_text(MANIFEST.format(steps=steps, rate=rate, pictures=self.pictures))

    def run(self, *words):
        places = {"manifest": self.folder / "manifest.toml", "weights": self.file.parent, "work": self.folder / "work", "pack": self.pack, "threads": 1}
        main([*map(str, words), *(f"--{name}={place}" for name, place in places.items())])

    def build(self, *words):
        self.run("build", "--device=cpu", *words)

    def digest(self):
        return weights.digest_of(weights.load(self.file)[0])


@pytest.fixture
def shop(tmp_path, pictures, pack_file, write_lists, monkeypatch):
    shop = Workshop(tmp_path, pictures[1], pack_file)
    shop.recordings, shop.features, shop.telling = [], 4, 0

    def record(step, photos, folder, substitutes):
        assert len(list(photos.glob("*.json"))) == 2
        shop.recordings.append((step, folder, [file.name for file in substitutes.values()]))
        write_lists(folder / {"kernels": "kernel-ranker", "ranker": "ranker"}[step], 128, shop.features, shop.telling)

    monkeypatch.setattr(records, "record", record)
    return shop


def test_all_are_built_in_their_order_and_then_left_alone(shop, capsys):
    shop.build()
    assert [(step, used) for step, _, used in shop.recordings] == [("kernels", []), ("ranker", ["kernel-ranker.bin"])]
    assert weights.load(shop.file.with_stem("ranker"))[1].trained_on["kernel-ranker"] == shop.digest()
    shop.build()
    shop.run("status")
    assert len(shop.recordings) == 2
    assert capsys.readouterr().out == "kernel-ranker: up to date\nranker: up to date\n"


def test_a_change_below_makes_a_network_stale(shop, capsys):
    shop.build()
    shop.ask(steps=90)
    shop.run("status")
    assert capsys.readouterr().out == "kernel-ranker: it has had 30 of 90 steps\nranker: it waits for kernel-ranker\n"
    shop.build("kernel-ranker")
    shop.run("status")
    assert capsys.readouterr().out == "kernel-ranker: up to date\nranker: it was not trained on the present kernel-ranker\n"
    shop.build()
    assert len({folder for step, folder, _ in shop.recordings if step == "ranker"}) == 2


def test_worse_weights_are_not_written_and_not_tried_again(shop, capsys):
    shop.build("kernel-ranker", "--steps=80")
    before = shop.digest()
    shop.ask(steps=100, rate=-0.2)
    shop.build("kernel-ranker")
    shop.run("status")
    assert (shop.digest(), weights.load(shop.file)[1].steps) == (before, 80)
    assert "kernel-ranker: up to date" in capsys.readouterr().out


def test_a_run_improves_on_itself_by_any_amount_but_never_falls_back(tmp_path):
    shape, file = replace(TASKS["ranker"].shape, maps=2), tmp_path / "ranker.bin"
    found, first, slightly_better, worse = networks = [weights.as_stored(Network(shape)) for _ in range(4)]
    scatter = torch.tensor([1.0, -1]).repeat(8)
    losses = dict(zip(map(weights.digest_of, networks), (10 + 0 * scatter, 5 + scatter, 4.9 - scatter, 6 + scatter), strict=True))
    build.write(file, found, weights.History())
    incumbent = build.Incumbent(file, shape, SimpleNamespace(losses=lambda network: losses[weights.digest_of(network)]))
    assert [incumbent.challenge([each], weights.History()) for each in (first, slightly_better, worse)] == [True, True, False]
    assert weights.digest_of(weights.load(file)[0]) == weights.digest_of(slightly_better)


def test_a_gain_within_the_noise_is_not_clear():
    before, scatter = torch.arange(16.0), torch.tensor([1.0, -1]).repeat(8)
    assert not Gain.between(before, before - 0.5 + scatter).is_clear
    assert Gain.between(before, before - 0.5 + scatter / 2).is_clear
    assert not Gain.between(before, before).is_clear
    assert not Gain.between(before, before * torch.nan).is_clear


def test_more_features_grow_the_weights_and_fewer_are_refused(shop):
    shop.build("kernel-ranker")
    shop.features, shop.telling = 5, 4
    shop.build("kernel-ranker", "--steps=40")
    network, history = weights.load(shop.file)
    assert (network.shape.maps, history.steps) == (5, 70)
    before, shop.features, shop.telling = shop.file.read_bytes(), 3, 0
    with pytest.raises(SystemExit, match="empty folder"):
        shop.build("kernel-ranker", "--steps=40")
    assert shop.file.read_bytes() == before


def test_a_killed_run_ends_as_the_unbroken_one(shop, monkeypatch):
    shop.build("kernel-ranker")
    unbroken, step, steps = shop.file.read_bytes(), Trainer.step, []
    shutil.rmtree(shop.file.parent)

    def mortal(trainer, *others):
        steps.append(trainer.done)
        if len(steps) == 12:
            raise KeyboardInterrupt
        return step(trainer, *others)

    monkeypatch.setattr(Trainer, "step", mortal)
    monkeypatch.setattr(build, "CHECKPOINT_EVERY", 0)
    with pytest.raises(KeyboardInterrupt):
        shop.build("kernel-ranker")
    shop.build("kernel-ranker")
    assert len(steps) == 31 and shop.file.read_bytes() == unbroken


def test_the_rate_falls_to_nothing_by_the_deadline(shop, monkeypatch):
    rates, update = [], Trainer.update
    monkeypatch.setattr(Trainer, "update", lambda trainer, rate: (rates.append(rate), update(trainer, rate)))
    monkeypatch.setattr(time, "monotonic", lambda: 0.25 * len(rates))
    shop.build("kernel-ranker", "--steps=100000", "--minutes=1")
    assert len(rates) == pytest.approx(240, abs=2)
    assert max(rates) == 0.05 and rates[-1] < 0.001


def test_the_manifest_lists_every_task_and_holds_pictures_out():
    read = manifest.read(manifest.DEFAULT)
    assert list(read.networks) == list(TASKS)
    assert 0.05 < np.mean([picture.held_out for picture in read.pictures]) < 0.2


def test_the_pack_is_lossless_and_keeps_the_held_out_apart(pictures, pack_file):
    training, held_out = (pack.scenes_in(pack_file, each, torch.device("cpu")).pictures for each in (False, True))
    assert (len(training), len(held_out)) == (2, 1)
    original, square = np.asarray(Image.open(pictures[0] / "0.png")), held_out[0].permute(1, 2, 0).numpy()
    assert any(np.array_equal(original[:, left : left + pack.SIDE], square[: len(original)]) for left in range(73))


def test_a_changed_picture_is_refused(pictures, pack_file, monkeypatch):
    monkeypatch.setattr(pack, "SHEETS", {})
    listed = [replace(pictures[1][0], sha256="0" * 64)]
    with pytest.raises(ValueError, match=r"0\.png is not the picture"):
        pack.ensure(pack_file, listed, pictures[0])
    with pytest.raises(ValueError, match="--pictures"):
        pack.ensure(pack_file, listed, None)
