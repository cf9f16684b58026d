#!/usr/bin/env python3
"""Write the STEP sample, the parts of the CalculiX examples and the tests' shapes, in millimetres.

usage: pip install gmsh && python make_step_samples.py
"""

import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import gmsh

ROOT = Path(__file__).parents[1]
Box = tuple[float, float, float, float, float, float]
occ = gmsh.model.occ


def flange() -> Callable[[Box], str]:
    """A bored hub on a disc with four bolt holes, and a fillet between the two."""
    disc, hub = occ.addCylinder(0, 0, 0, 0, 0, 10, 45), occ.addCylinder(0, 0, 0, 0, 0, 32, 20)
    [(_, body)], _ = occ.fuse([(3, disc)], [(3, hub)])
    [(_, foot)] = occ.getEntitiesInBoundingBox(-21, -21, 9, 21, 21, 11, 1)
    rounded = occ.fillet([body], [foot], [4])
    holes = [occ.addCylinder(x, y, 0, 0, 0, 10, 5) for x in (-24, 24) for y in (-24, 24)]
    occ.cut(rounded, [(3, hole) for hole in [*holes, occ.addCylinder(0, 0, 0, 0, 0, 32, 12)]])
    return lambda box: "base" if box[5] < 1 else "bore" if box[5] - box[2] > 31 else ""


def plate(radius: float) -> Callable[[Box], str]:
    hole = occ.addCylinder(60, 20, 0, 0, 0, 5, radius)
    occ.cut([(3, occ.addBox(0, 0, 0, 120, 40, 5))], [(3, hole)])
    return lambda box: "clamped" if box[3] < 1 else "pulled" if box[0] > 119 else "free"


def cylinder() -> Callable[[Box], str]:
    """A quarter of a short length of a thick pipe."""
    outer, inner = (occ.addCylinder(0, 0, 0, 0, 0, 4, it, angle=math.pi / 2) for it in (20, 10))
    occ.cut([(3, outer)], [(3, inner)])

    def name(box: Box) -> str:
        planes = ("symmetry_x", "symmetry_y", "ends")
        flat = [it for axis, it in enumerate(planes) if box[axis + 3] - box[axis] < 1]
        return flat[0] if flat else "bore" if box[3] < 15 else "outside"

    return name


def joint() -> Callable[[Box], str]:
    """Two plates that overlap, with a bolt through both and its nut."""
    for x, z in ((-40, 0), (-14, -6)):
        hole = occ.addCylinder(0, 0, z, 0, 0, 6, 4.5)
        occ.cut([(3, occ.addBox(x, -14, z, 54, 28, 6))], [(3, hole)])
    shank, head = occ.addCylinder(0, 0, -14, 0, 0, 20, 4), occ.addCylinder(0, 0, 6, 0, 0, 5, 7)
    occ.fuse([(3, shank)], [(3, head)])
    nut, bore = (occ.addCylinder(0, 0, -12, 0, 0, 6, it) for it in (7, 4))
    occ.cut([(3, nut)], [(3, bore)])
    # By the least and the greatest x and z.
    names = {
        (-40, -40, 0, 6): "clamped",
        (40, 40, -6, 0): "pulled",
        (-40, 14, 6, 6): "upper_top",
        (-40, 14, 0, 0): "upper_faying",
        (-14, 40, 0, 0): "lower_faying",
        (-14, 40, -6, -6): "lower_bottom",
        (-7, 7, 6, 6): "under_head",
        (-7, 7, -6, -6): "nut_face",
        (-4, 4, -14, 6): "shank",
        (-4, 4, -12, -6): "thread",
    }
    return lambda box: names.get((round(box[0]), round(box[3]), round(box[2]), round(box[5])), "")


def shapes() -> Callable[[Box], str]:
    """Solids with poles, seams and swept or free faces. The tests know their volumes."""
    occ.addSphere(0, 0, 0, 1)
    occ.addCone(3, 0, 0, 0, 0, 2, 1, 0)
    occ.addTorus(7, 0, 0, 1.5, 0.5)
    occ.dilate([(3, occ.addSphere(12, 0, 0, 1))], 12, 0, 0, 1, 2, 3)
    occ.addSphere(15, 0, 0, 1, angle1=0, angle3=math.pi / 2)
    for x in (20, 25):
        ends = [occ.addPoint(x, 0, z) for z in (0, 2)]
        parabola = occ.addBezier([ends[0], occ.addPoint(x + 2, 0, 1), ends[1]])
        face = occ.addPlaneSurface([occ.addCurveLoop([parabola, occ.addLine(*ends[::-1])])])
        if x == 20:
            occ.extrude([(2, face)], 0, 3, 0)
        else:
            occ.revolve([(2, face)], x, 0, 0, 0, 0, 1, 2 * math.pi)
    for dimension in (2, 1, 0):
        occ.remove(occ.getEntities(dimension))
    return lambda _: ""


def write(path: Path, build: Callable[[], Callable[[Box], str]], *solids: str) -> None:
    """Gmsh writes no names, so they are put in afterwards, in the order in which it reads faces."""
    gmsh.clear()
    name_of = build()
    occ.synchronize()
    gmsh.write(str(path))
    gmsh.clear()
    names = iter([name_of(occ.getBoundingBox(*face)) for face in faces_in(path)])
    text = re.sub(
        r"ADVANCED_FACE\(''", lambda _: f"ADVANCED_FACE('{next(names)}'", path.read_text()
    )
    for number, solid in enumerate(solids, 1):
        text = re.sub(rf"'Open CASCADE STEP translator [^']* \d+\.{number}'", f"'{solid}'", text)
    text = re.sub(r"'Open CASCADE STEP translator[^']*'", f"'{path.stem}'", text)
    header = f"FILE_DESCRIPTION((''),'2;1');\nFILE_NAME('{path.name}','',(''),(''),'','','');\n"
    text = re.sub(r"(?<=HEADER;\n).*?(?=FILE_SCHEMA)", header, text, flags=re.DOTALL)
    path.write_text(text, newline="\n")


def faces_in(path: Path) -> list[tuple[int, int]]:
    occ.importShapes(str(path))
    return list(occ.getEntities(2))


if __name__ == "__main__":
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    write(ROOT / "assets/flange.step", flange)
    write(ROOT / "examples/calculix/plate.step", partial(plate, 5))
    write(ROOT / "examples/calculix/wider_hole.step", partial(plate, 6))
    write(ROOT / "examples/calculix/cylinder.step", cylinder)
    write(ROOT / "examples/calculix/joint.step", joint, "upper", "lower", "bolt", "nut")
    write(ROOT / "crates/cad/tests/shapes.step", shapes)
