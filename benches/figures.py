#!/usr/bin/env python3
"""Make the figures of docs/quality.md again, from a folder of the public models.

usage: figures.py HEXWRIGHT FOLDER

FOLDER/paper holds the paper's models, named as in EXPERT below. Any other subfolder is a group of
parts, which is meshed at the default settings. The tables are printed as Markdown.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

SURFACES = {".stl", ".obj", ".ply", ".off", ".mesh", ".vtk", ".step"}


@dataclass(frozen=True)
class Figures:
    hexes: int
    j_min: float
    j_avg: float
    d_max: float
    d_avg: float
    seconds: float = 0.0

    def is_as_good_as(self, other: "Figures") -> bool:
        has_quality = self.j_min >= other.j_min and self.j_avg >= other.j_avg
        return has_quality and self.d_max <= other.d_max and self.d_avg <= other.d_avg


# Li et al. 2021, Table 2. The counts are of distinct hexes.
EXPERT = {
    "armadillo": Figures(18963, 0.569, 0.928, 2.806, 0.238),
    "bimba": Figures(23462, 0.542, 0.952, 4.59, 0.16),
    "bunny": Figures(15315, 0.601, 0.944, 3.28, 0.276),
    "dancing_children": Figures(22666, 0.502, 0.907, 16.718, 0.172),
    "fandisk": Figures(29135, 0.5, 0.942, 3.993, 0.056),
    "hanger": Figures(7096, 0.559, 0.87, 3.154, 0.111),
    "joint": Figures(32686, 0.735, 0.976, 3.995, 0.12),
    "kitten": Figures(10133, 0.648, 0.943, 4.604, 0.251),
    "rockerarm": Figures(36069, 0.689, 0.94, 3.696, 0.163),
}


def mesh(program: str, model: Path, *options: str) -> Figures | None:
    """None if there is no mesh. The program's own message says why."""
    with tempfile.TemporaryDirectory() as folder:
        command = [program, "mesh", str(model), "-o", f"{folder}/out.vtu", "--json", "--threads=1"]
        start = time.perf_counter()
        done = subprocess.run([*command, *options], stdout=subprocess.PIPE, check=False)
    if done.returncode != 0:
        return None
    report = json.loads(done.stdout)
    names = ("hexes", "j_min", "j_avg", "d_max", "d_avg")
    return Figures(**{name: report[name] for name in names}, seconds=time.perf_counter() - start)


def models(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() in SURFACES)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))


def against_the_paper(program: str, folder: Path) -> None:
    print_head("model", "N", "least J", "mean J", "largest d", "mean d", "as good", "seconds")
    for model in (path for path in models(folder) if path.stem in EXPERT):
        expert = EXPERT[model.stem]
        ours = mesh(program, model, f"--cells={expert.hexes}", "--surface=free")
        if ours is None:
            print_row(model.stem, f"{expert.hexes:,}", "no mesh")
            continue
        print_row(
            model.stem,
            f"{expert.hexes:,}",
            f"{ours.j_min:.3f} ({expert.j_min:.3f})",
            f"{ours.j_avg:.3f} ({expert.j_avg:.3f})",
            f"{ours.d_max:.2f} ({expert.d_max:.2f})",
            f"{ours.d_avg:.3f} ({expert.d_avg:.3f})",
            "yes" if ours.is_as_good_as(expert) else "no",
            f"{ours.seconds:.1f}",
        )


def worst_of_groups(program: str, folders: list[Path]) -> None:
    print_head("group", "meshed", "least J", "mean J", "largest d", "median s", "most s")
    for folder in folders:
        tried = [mesh(program, model) for model in models(folder)]
        made = [figures for figures in tried if figures]
        if not made:
            print_row(folder.name, f"0 of {len(tried)}")
            continue
        print_row(
            folder.name,
            f"{len(made)} of {len(tried)}",
            f"{min(it.j_min for it in made):.3f}",
            f"{min(it.j_avg for it in made):.3f}",
            f"{max(it.d_max for it in made):.2f}",
            f"{statistics.median(it.seconds for it in made):.0f}",
            f"{max(it.seconds for it in made):.0f}",
        )


def main() -> None:
    if len(sys.argv) != 3 or not Path(sys.argv[2]).is_dir():
        sys.exit(__doc__)
    program, root = sys.argv[1], Path(sys.argv[2])
    if (root / "paper").is_dir():
        against_the_paper(program, root / "paper")
    groups = sorted(it for it in root.iterdir() if it.is_dir() and it.name != "paper")
    if groups:
        worst_of_groups(program, groups)


if __name__ == "__main__":
    main()
