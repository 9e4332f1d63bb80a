"""The manifest, a folder of weights and a folder to work in, and what in them is out of date."""

from dataclasses import dataclass, replace
from pathlib import Path

from training import pack, records, weights
from training.files import digest
from training.manifest import Manifest, Recipe
from training.network import Network
from training.tasks import TASKS
from training.weights import SHIPPED


@dataclass(frozen=True)
class Project:
    manifest: Manifest
    weights: Path
    work: Path
    pack: Path
    pictures: Path | None = None

    def file(self, name: str) -> Path:
        return self.weights / f"{name}.bin"

    def network(self, name: str) -> Network:
        """The shipped one stands in for any that the folder lacks."""
        return weights.load(self.file(name) if self.file(name).exists() else SHIPPED / f"{name}.bin")[0].requires_grad_(False)

    def inputs(self, recipe: Recipe) -> dict[str, str]:
        """The digests of what a network would be trained on now."""
        return {"pictures": pack.identity(self.manifest.pictures)} | {need: weights.digest_of(self.network(need)) for need in recipe.needs}

    def packed(self) -> Path:
        pack.ensure(self.pack, self.manifest.pictures, self.pictures)
        return self.pack

    def backlog(self, recipe: Recipe) -> tuple[int, list[str]]:
        """The steps that a network needs, and the reasons."""
        if not self.file(recipe.name).exists():
            return recipe.steps, ["there are no weights"]
        (network, history), task = weights.load(self.file(recipe.name)), TASKS[recipe.name]
        reasons = [f"it was not trained on the present {name}" for name, now in self.inputs(recipe).items() if history.trained_on.get(name) != now]
        if not history.trained_on:
            reasons = ["its file does not say what it was trained on"]
        if network.shape != (replace(task.shape, maps=network.shape.maps) if task.count_maps else task.shape):
            reasons.append("its task has another shape")
        steps = recipe.refresh if reasons else 0
        if max(history.steps, history.tried) < recipe.steps:
            steps = max(steps, recipe.steps - history.steps)
            reasons.append(f"it has had {history.steps} of {recipe.steps} steps")
        return steps, reasons

    def recorded(self, recipe: Recipe) -> Path:
        """Makes what is missing of a network's records, and returns their folder. Records of other inputs are never used."""
        origin = [self.inputs(recipe), [(each.step, each.collection, each.first) for each in recipe.records]]
        folder = self.work / "records" / digest(repr(origin).encode())
        # The program is compiled with this folder's weights in place of the shipped ones.
        built = [name for name in (*recipe.needs, recipe.name) if self.file(name).exists() and self.weights.resolve() != SHIPPED]
        for each in recipe.records:
            photos = self.work / "photos" / f"{each.collection}-{each.first}-{pack.identity(self.manifest.pictures)}"
            records.write_photos(self.packed(), photos, range(each.first, each.first + each.count), each.collection)
            records.record(each.step, photos, folder, {SHIPPED / f"{name}.bin": self.file(name) for name in built})
        return folder
