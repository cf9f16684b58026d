"""Solve the meshed plate of examples/calculix in CalculiX: a patch test, and the example itself.

usage: plate.py FOLDER
"""

import sys
from pathlib import Path

import meshio
import numpy as np
from numpy.testing import assert_allclose
from patch_test import stresses, with_plain_hexes

PRESSURE = 100.0
# Heywood's stress concentration for a hole a quarter as wide as the strip, times the mean stress.
PEAK = 100.0 * (2 + 0.75**3) / 0.75


def submerged(folder: Path) -> str:
    """One pressure on every face, and just enough supports to stop rigid motion."""
    points = meshio.read(folder / "plate.vtu").points
    corners = ([0, 0, 0], [120, 0, 0], [0, 40, 0])
    a, b, c = (1 + np.linalg.norm(points - corner, axis=1).argmin() for corner in corners)
    example = (folder / "tension.inp").read_text()
    loads = "\n".join(f"{patch}, P, {PRESSURE}" for patch in ("clamped", "pulled", "free"))
    supported = example.replace("clamped, 1, 3", f"{a}, 1, 3\n{b}, 2, 3\n{c}, 3")
    return supported.replace("pulled, P, -100.", loads)


def main(folder: Path) -> None:
    # Integration points lie inside the hexes, a little away from the peak.
    peak = stresses(folder, "tension")[:, 0].max()
    assert 0.8 * PEAK < peak < 1.05 * PEAK, peak
    with_plain_hexes(folder / "plate.inp")
    (folder / "submerged.inp").write_text(submerged(folder))
    found = stresses(folder, "submerged")
    assert_allclose(found, np.tile([-PRESSURE] * 3 + [0.0] * 3, (len(found), 1)), atol=1e-2)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
