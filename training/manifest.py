"""Reads manifest.toml, which says what each network is made from."""

from dataclasses import dataclass, field
from pathlib import Path

import tomllib

DEFAULT = Path(__file__).parent / "manifest.toml"
VERSION = 1


@dataclass(frozen=True)
class Picture:
    file: str
    sha256: str
    held_out: bool = False


@dataclass(frozen=True)
class Recording:
    """A step of training/record, and the simulated photos that it is given."""

    step: str
    collection: str
    first: int
    count: int


@dataclass(frozen=True)
class Recipe:
    name: str
    seed: int
    steps: int
    refresh: int
    rate: float
    fine_rate: float
    needs: list[str] = field(default_factory=list)
    records: list[Recording] = field(default_factory=list)


@dataclass(frozen=True)
class Manifest:
    networks: dict[str, Recipe]  # in the order in which they are built
    pictures: list[Picture]


def read(path: Path) -> Manifest:
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8"))
        if table["version"] != VERSION:
            raise ValueError(f"its version is not {VERSION}")
        networks: dict[str, Recipe] = {}
        for name, row in table["networks"].items():
            recipe = Recipe(name, **table["defaults"] | row | {"records": [Recording(**each) for each in row.get("records", [])]})
            if later := [need for need in recipe.needs if need not in networks]:
                raise ValueError(f"{name} needs {later[0]}, which must be listed before it")
            networks[name] = recipe
        pictures = [Picture(**picture) for source in table["sources"] for picture in source["pictures"]]
        if len({picture.held_out for picture in pictures}) < 2:
            raise ValueError("some pictures must be held out, and some not")
    except KeyError as error:
        raise ValueError(f"{path} lacks the key {error}") from error
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from error
    return Manifest(networks, pictures)
