"""Press on the block of tests/outside_readers.rs in CalculiX, and expect uniform stress.

The block rests on three sides and has a different pressure on each of the others, and then the
other way round. So every node set, surface and element set is used, and a wrong node order, face
number or clipped coordinate shows in the stress.

usage: patch_test.py FOLDER
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

PRESSURES = {"x": 100.0, "y": 200.0, "z": 300.0}
INTEGRATION_POINTS = 8


def deck(held: str, pressed: str) -> str:
    lines = [
        "*INCLUDE, INPUT=block.inp",
        "*MATERIAL, NAME=metal",
        "*ELASTIC",
        "210000., 0.3",
        "*SOLID SECTION, ELSET=steel, MATERIAL=metal",
        "*SOLID SECTION, ELSET=region_7, MATERIAL=metal",
        "*BOUNDARY",
        *(f"{axis}_{held}, {degree}" for degree, axis in enumerate(PRESSURES, 1)),
        "*STEP",
        "*STATIC",
        "*DSLOAD",
        *(f"{axis}_{pressed}, P, {pressure}" for axis, pressure in PRESSURES.items()),
        "*EL PRINT, ELSET=EALL",
        "S",
        "*END STEP",
    ]
    return "\n".join(lines) + "\n"


def stresses(folder: Path, job: str) -> np.ndarray:
    """The six stress components at each integration point."""
    done = subprocess.run(["ccx", job], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode or "*ERROR" in done.stdout or "*WARNING" in done.stdout:
        sys.exit(done.stdout + done.stderr)
    rows = [line.split() for line in (folder / f"{job}.dat").read_text().splitlines()]
    return np.array([row[2:8] for row in rows if len(row) >= 8 and row[0].isdigit()], float)


def with_plain_hexes(mesh: Path) -> None:
    """CalculiX's C3D8I gives a uniform stress exactly only in parallelepipeds."""
    mesh.write_text(mesh.read_text().replace("TYPE=C3D8I,", "TYPE=C3D8,"))


def main(folder: Path) -> None:
    with_plain_hexes(folder / "block.inp")
    hexes = json.loads((folder / "expected.json").read_text())["hexes"]
    uniform = [-pressure for pressure in PRESSURES.values()] + [0.0] * 3
    expected = np.tile(uniform, (INTEGRATION_POINTS * len(hexes), 1))
    for held, pressed in (("min", "max"), ("max", "min")):
        (folder / f"{held}.inp").write_text(deck(held, pressed))
        assert_allclose(stresses(folder, held), expected, atol=1e-4)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
