"""The weight file, which describes a network to PyTorch and to the Go program alike."""

import json
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path

import numpy as np
import torch

from training.files import digest
from training.network import Network, Shape

MAGIC = b"deblur network 2"
SHIPPED = Path(__file__).resolve().parent.parent / "internal/network/weights"


@dataclass(frozen=True)
class History:
    """The part of the header that the Go program ignores."""

    steps: int = 0  # that these weights have had
    tried: int = 0  # the steps of a longer run that did no better
    trained_on: dict[str, str] = field(default_factory=dict)  # the digests of the pictures, and of the networks below


def filters_of(network: Network) -> bytes:
    return torch.cat([p.detach().flatten() for p in network.parameters()]).cpu().numpy().astype("<f2").tobytes()


def digest_of(network: Network) -> str:
    """It leaves out the header, so a new history does not make the networks above stale."""
    return digest(filters_of(network))


def encoded(network: Network, history: History) -> bytes:
    """MAGIC, a line of JSON, and the filters in the order of their use as little-endian float16."""
    return b"\n".join([MAGIC, json.dumps(asdict(network.shape) | asdict(history)).encode(), filters_of(network)])


def decoded(file: bytes) -> tuple[Network, History]:
    magic, header, data = [*file.split(b"\n", 2), b"", b""][:3]
    if magic != MAGIC:
        raise ValueError("not a weight file of this version")
    keys = json.loads(header)
    shape, history = ({each.name: keys[each.name] for each in fields(kind) if each.name in keys} for kind in (Shape, History))
    network = Network(Shape(**shape))
    sizes = [p.numel() for p in network.parameters()]
    if len(data) != 2 * sum(sizes):
        raise ValueError("it does not hold the weights that its header describes")
    values = torch.from_numpy(np.frombuffer(data, "<f2").astype(np.float32))
    for parameter, part in zip(network.parameters(), values.split(sizes), strict=True):
        parameter.data.copy_(part.reshape(parameter.shape))
    return network, History(**history)


def load(path: Path) -> tuple[Network, History]:
    try:
        return decoded(path.read_bytes())
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from error


def as_stored(network: Network) -> Network:
    """A copy on the processor, with the precision of a file."""
    return decoded(encoded(network, History()))[0]


def can_grow(old: Shape, new: Shape) -> bool:
    return old.planes <= new.planes and old.maps <= new.maps and replace(old, planes=new.planes, maps=new.maps, reach=new.reach) == new


def grown(network: Network, shape: Shape) -> Network:
    """Gives it more planes or maps, after those that it has. Their filters are zero, so it answers as before."""
    old, larger = network.shape, Network(shape)
    (old_head, *old_rest), (head, *rest) = network.parameters(), larger.parameters()
    from_planes, first_map = old.planes * old.block**2, shape.planes * shape.block**2
    head.data.zero_()
    head.data[:, :from_planes], head.data[:, first_map : first_map + old.maps] = old_head.data[:, :from_planes], old_head.data[:, from_planes:]
    for parameter, values in zip(rest, old_rest, strict=True):
        parameter.data.copy_(values)
    return larger
