"""Keywords, which stand for the command line's options."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypedDict

Path = str | os.PathLike[str]
# As the command line has it, or the items that it puts commas between.
Listed = str | Sequence[str | float]
# For an option that may be repeated. A mapping's items become NAME=VALUE.
Several = str | Sequence[Listed] | Mapping[str, str | float]


def _word(value: object) -> str:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(_word, value))
    return str(value)


def words(task: str, options: Mapping[str, object]) -> list[str]:
    """The command line that says the same. `None` and `False` leave an option out."""
    found = [task]
    hints = MeshOptions.__annotations__ | ImproveOptions.__annotations__
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            found.append(flag)
        elif isinstance(value, Mapping):
            found += [f"{flag}={key}={item}" for key, item in value.items()]
        elif hints.get(name) == Several and isinstance(value, list | tuple):
            found += [f"{flag}={_word(item)}" for item in value]
        elif value is not None and value is not False:
            found.append(f"{flag}={_word(value)}")
    return found


# The rest is written by the test in src/cli/keywords.rs.


class MeshOptions(TypedDict, total=False):
    """Those of `hexwright mesh`."""

    effort: Literal["fast", "normal", "best"]
    min_quality: float
    accept_loss: bool
    crease_angle: float
    surface: Literal["auto", "exact", "free"]
    seed: int
    method: Literal["auto", "blocks", "polycube", "voxels"]
    symmetry: Literal["auto", "off"]
    like: Path
    padding: Literal["none", "selective", "global"]
    from_tets: bool
    cells: int
    size: float
    size_at: Several
    size_in: Several
    through: int
    per_circle: int
    growth: float
    count_at: Several
    min_size: float
    refine: int
    cut_at: Several
    sweep_at: Several
    ring_at: Several
    remove_sheet_at: Several
    split_sheet_at: Several
    move_corner: Several
    only: Several
    scale: float
    cap: bool
    ignore_below: float
    name_at: Several
    merge_regions: bool
    split: Several
    interface: Several
    file_per_region: bool
    around: Listed
    layers: int
    first_layer: float
    layer_growth: float
    walls: Several
    periodic: Several
    patch_type: Several
    nodes: int
    element: str
    favour: Literal["quality", "time-step"]
    backend: Literal["auto", "cpu", "cuda", "wgpu"]
    threads: int


class ImproveOptions(TypedDict, total=False):
    """Those of `hexwright improve`."""

    against: Path
    effort: Literal["fast", "normal", "best"]
    min_quality: float
    accept_loss: bool
    crease_angle: float
    surface: Literal["auto", "exact", "free"]
    seed: int
    nodes: int
    element: str
    favour: Literal["quality", "time-step"]
    backend: Literal["auto", "cpu", "cuda", "wgpu"]
    threads: int
