"""The installed package, as scripts/test-wheel runs it."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import hexwright
import numpy as np
import pytest

POINTS = np.array([[x, y, z] for x in (0, 4) for y in (0, 2) for z in (0, 1)])
QUADS = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)
BOX = (POINTS, {"inlet": QUADS[:1], "hot wall": QUADS[1:]})


@pytest.mark.parametrize("nodes", [8, 20, 27])
def test_arrays_give_a_mesh_with_its_sets_that_converts(nodes):
    mesh = hexwright.mesh(BOX, size=0.5, nodes=nodes, scale=2, effort="fast")
    assert mesh.hexes.shape == (64, nodes) and len(mesh.regions["solid"]) == 64
    on_inlet = np.flatnonzero(mesh.points[:, 0] == 0)
    np.testing.assert_array_equal(np.unique(mesh.quads("inlet")), on_inlet)
    quads = mesh.points[mesh.quads("hot wall")]
    for edge in range(4 * (nodes > 8)):
        ends = quads[:, [edge, (edge + 1) % 4]]
        np.testing.assert_allclose(quads[:, 4 + edge], ends.mean(axis=1), atol=1e-9)
    grid, other = mesh.to_pyvista(), mesh.to_meshio()
    assert grid.volume == pytest.approx(64)
    assert (grid["side_patches"] == grid.field_data["patch:inlet"]).sum() == 8
    assert [len(block) for block in other.cell_sets["inlet"]] == [0, 8]


def test_keywords_give_what_the_program_gives(tmp_path):
    part, out = tmp_path / "box.obj", tmp_path / "out.vtu"
    part.write_bytes(hexwright.sources.wavefront(BOX))
    wishes = {"size_at": {"inlet": 0.25}, "layers": 2, "walls": ["hot wall"], "cap": True}
    mesh = hexwright.mesh(part, size=0.5, effort="fast", **wishes)
    words = "--size 0.5 --effort fast --size-at inlet=0.25 --layers 2 --cap --json --walls"
    line = [sys.executable, "-m", "hexwright", "mesh", part, "-o", out, *words.split(), "hot wall"]
    said = subprocess.run(line, capture_output=True, check=True).stdout
    assert json.loads(said)["digest"] == mesh.report["digest"]
    better = hexwright.improve(out)
    np.testing.assert_array_equal(better.hexes, mesh.hexes)
    np.testing.assert_array_equal(better.patches["inlet"], mesh.patches["inlet"])


def test_a_session_applies_undoes_saves_and_reports_progress(tmp_path):
    steps = []
    session = hexwright.Session(
        hexwright.Sample("ring"), cells=1500, method="polycube", progress=steps.append
    )
    session.auto()
    mesh, digest = session.mesh(), session.report["digest"]
    assert steps and all(0 < it.step <= it.most_steps for it in steps)
    session.apply("Subdivide")
    session.apply("Optimize", steps=np.int64(3), surface="Exact")
    assert session.report["hexes"] == 8 * len(mesh.hexes)
    mesh.write(tmp_path / "coarse.k")
    assert len(hexwright.Session.of_hexes(tmp_path / "coarse.k").mesh().hexes) == len(mesh.hexes)
    assert session.undo() and session.undo() and session.report["digest"] == digest
    assert session.redo() and session.history[-1]["command"] == "Optimize"
    for name in ("run.hexw", "run.ron"):
        session.save(tmp_path / name)
        assert hexwright.Session(tmp_path / name).report["digest"] == session.report["digest"]


def test_exceptions_name_the_cause(tmp_path):
    session = hexwright.Session(BOX)
    faults = [
        (hexwright.OptionError, "--cells", lambda: hexwright.mesh(BOX, cells=-1)),
        (hexwright.OptionError, "'--cels'", lambda: hexwright.mesh(BOX, cels=9)),
        (hexwright.InputError, "missing.stl", lambda: hexwright.mesh(tmp_path / "missing.stl")),
        (hexwright.InputError, "face 1 ", lambda: hexwright.mesh((POINTS, QUADS + 1))),
        (hexwright.CommandError, "hot wall", lambda: hexwright.mesh(BOX, size_at={"bore": 1})),
        (hexwright.CommandError, "is no command", lambda: session.apply("Polish")),
        (hexwright.MeshingError, "no hex mesh", session.mesh),
        (hexwright.OutputError, "no output format", lambda: session.export(tmp_path / "a.txt")),
    ]
    for kind, words, fault in faults:
        with pytest.raises(kind, match=words):
            fault()
    with pytest.raises(hexwright.InputError) as raised:
        hexwright.mesh((POINTS, QUADS[1:]))
    assert raised.value.place[0] == pytest.approx(0)
    with pytest.warns(hexwright.HexwrightWarning, match="Capped"):
        hexwright.Session((POINTS, QUADS[1:]), cap=True)


def test_another_thread_runs_and_ctrl_c_stops_the_work():
    # A shell starts its background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    begun = threading.Event()
    session = hexwright.Session(
        hexwright.Sample("critter"), cells=100_000, progress=lambda _: begun.set()
    )

    def interrupt():
        begun.wait()
        time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        session.auto()
    assert session.report["hexes"] == 0
    session.apply("SetThrough", count=2)
    assert session.undo()


def test_a_project_is_kept_up_after_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = hexwright.Session(BOX)
    session.save("run.hexw")
    monkeypatch.chdir(tmp_path.parent)
    session.apply("SetScale", factor=2)
    assert len(hexwright.Session(tmp_path / "run.hexw").history) == len(session.history) > 1
