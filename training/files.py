"""Files that a kill cannot leave half written."""

import hashlib
from pathlib import Path


def write_whole(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(path.name + ".part")
    part.write_bytes(data)
    part.replace(path)


def digest(data: bytes) -> str:
    """The start of the SHA-256, which is enough to notice a change."""
    return hashlib.sha256(data).hexdigest()[:16]
