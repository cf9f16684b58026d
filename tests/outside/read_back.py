"""Read the block of tests/outside_readers.rs with meshio and Gmsh, and compare it to the original.

usage: read_back.py FOLDER
"""

import json
import sys
from collections.abc import Iterable
from pathlib import Path

import gmsh
import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

Cells = list[tuple[int, ...]]

NUMBERS = {
    "x_min": 1,
    "x_max": 2,
    "y_min": 3,
    "y_max": 4,
    "z_min": 5,
    "z_max": 6,
    "steel": 1,
    "region_7": 7,
}
SIDES = [[0, 3, 4, 7], [1, 2, 5, 6], [0, 1, 4, 5], [2, 3, 6, 7], [0, 1, 2, 3], [4, 5, 6, 7]]
GMSH_QUAD, GMSH_HEX = 3, 5


def canonical(cells: Iterable[Iterable[int]]) -> Cells:
    """Sorted cells. A hex keeps its vertex order, but a quad may start anywhere."""
    rows = [tuple(map(int, cell)) for cell in cells]
    return sorted(row if len(row) == 8 else tuple(sorted(row)) for row in rows)


class Block:
    """The mesh that was written. Its patches are worked out here, from the geometry."""

    def __init__(self, folder: Path) -> None:
        expected = json.loads((folder / "expected.json").read_text())
        self.points = np.array(expected["points"])
        self.hexes = np.array(expected["hexes"])
        self.scaled_jacobians = expected["scaled_jacobians"]
        self.regions = {name: canonical(self.hexes[hexes]) for name, hexes in expected["regions"]}
        self.patches: dict[str, Cells] = {}
        quads = self.hexes[:, SIDES].reshape(-1, 4)
        for axis, coordinates in zip("xyz", self.points.T, strict=True):
            for end, value in (("min", coordinates.min()), ("max", coordinates.max())):
                on_side = (coordinates[quads] == value).all(axis=1)
                self.patches[f"{axis}_{end}"] = canonical(quads[on_side])


def check_numbered(sets: dict[str, Cells], cells: np.ndarray, numbers: np.ndarray) -> None:
    for name, members in sets.items():
        assert_equal(canonical(cells[numbers.ravel() == NUMBERS[name]]), members, name)


def check_meshio(path: Path, block: Block) -> None:
    mesh = meshio.read(path, "gmsh" if path.suffix == ".msh" else None)
    hexes = mesh.cells_dict["hexahedron"]
    assert_allclose(mesh.points, block.points, rtol=1e-14 if path.suffix == ".inp" else 0)
    assert_equal(canonical(hexes), canonical(block.hexes))

    if path.suffix == ".inp":
        for name, members in block.regions.items():
            assert_equal(canonical(hexes[mesh.cell_sets[name][0]]), members)
        for name, members in block.patches.items():
            assert_array_equal(mesh.point_sets[name], np.unique(members))
    elif path.suffix in (".vtu", ".vtk"):
        data = {name: arrays[0] for name, arrays in mesh.cell_data.items()}
        check_numbered(block.regions, hexes, data["region"])
        check_numbered(block.patches, hexes[:, SIDES].reshape(-1, 4), data["side_patches"])
        assert_array_equal(data["scaled_jacobian"].ravel(), block.scaled_jacobians)
    else:
        numbers = mesh.cell_data_dict["medit:ref" if path.suffix == ".mesh" else "gmsh:physical"]
        check_numbered(block.regions, hexes, numbers["hexahedron"])
        check_numbered(block.patches, mesh.cells_dict["quad"], numbers["quad"])

    if path.suffix in (".vtu", ".msh"):
        key = {name.split(":")[-1]: value[0] for name, value in mesh.field_data.items()}
        assert_equal(key, NUMBERS)


def gmsh_cells(kind: int, entities: Iterable[int]) -> Cells:
    nodes = [gmsh.model.mesh.getElementsByType(kind, entity)[1] for entity in entities]
    return canonical(np.concatenate(nodes).reshape(-1, 8 if kind == GMSH_HEX else 4) - 1)


def check_gmsh(path: Path, block: Block) -> None:
    gmsh.clear()
    gmsh.open(str(path))
    labels, coordinates, _ = gmsh.model.mesh.getNodes()
    assert_array_equal(coordinates.reshape(-1, 3)[np.argsort(labels)], block.points)
    assert_equal(gmsh_cells(GMSH_HEX, [-1]), canonical(block.hexes))
    hexes = gmsh.model.mesh.getElementsByType(GMSH_HEX)[0]
    np.testing.assert_array_less(0, gmsh.model.mesh.getElementQualities(hexes, "minDetJac"))
    if path.suffix == ".vtk":
        return
    for dimension, kind, sets in ((2, GMSH_QUAD, block.patches), (3, GMSH_HEX, block.regions)):
        for name, members in sets.items():
            entities = [NUMBERS[name]]
            if path.suffix == ".msh":
                assert_equal(gmsh.model.getPhysicalName(dimension, NUMBERS[name]), name)
                entities = gmsh.model.getEntitiesForPhysicalGroup(dimension, NUMBERS[name])
            assert_equal(gmsh_cells(kind, entities), members, name)


def main(folder: Path) -> None:
    block = Block(folder)
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Verbosity", 2)
    for name in ("block.vtu", "block.vtk", "block.mesh", "block.msh", "block_4.msh", "block.inp"):
        print(name, flush=True)
        check_meshio(folder / name, block)
        # Gmsh reads neither of these.
        if not name.endswith((".vtu", ".inp")):
            check_gmsh(folder / name, block)
    gmsh.finalize()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
