"""A part on its way to a mesh, one recorded command at a time."""

import json
import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from typing_extensions import Self, Unpack

from . import _native
from .errors import HexwrightWarning, OptionError
from .hexes import Mesh
from .options import ImproveOptions, MeshOptions, Path, words
from .sources import Sample, Source, wavefront


class Progress(NamedTuple):
    """How far the command under way has come. It may end before `most_steps`."""

    command: str
    step: int
    most_steps: int


Watcher = Callable[[Progress], object]


class _Listener:
    def __init__(self, progress: Watcher | None) -> None:
        self.progress = progress
        # The pilot and each export may find the same fault.
        self.told: list[str] = []

    def __call__(self, texts: list[str], step: tuple[str, int, int] | None) -> None:
        for text in texts:
            if text not in self.told:
                self.told.append(text)
                warnings.warn(text, HexwrightWarning, stacklevel=3)
        if step and self.progress:
            self.progress(Progress(*step))


class Session:
    """Opens a part, a replay or a project, and takes the options of `hexwright mesh` as wishes.

    Other threads run while it works. Ctrl-C, or an exception from `progress`, stops the command at
    its next step and keeps what was done.
    """

    def __init__(
        self,
        source: Source,
        /,
        *more: Path,
        progress: Watcher | None = None,
        **options: Unpack[MeshOptions],
    ) -> None:
        self._open(source, more, words("mesh", options), progress)

    @classmethod
    def of_hexes(
        cls, path: Path, /, *, progress: Watcher | None = None, **options: Unpack[ImproveOptions]
    ) -> Self:
        """Begins with a hex mesh that was made elsewhere, as `hexwright improve` does."""
        session = cls.__new__(cls)
        session._open(path, (), words("improve", options), progress)
        return session

    def _open(
        self, source: Source, more: Sequence[Path], line: list[str], progress: Watcher | None
    ) -> None:
        first: Path
        if isinstance(source, Sample):
            first, content = source.name, None
        elif isinstance(source, str | os.PathLike):
            first, content = source, None
        elif isinstance(source, tuple | list) and len(source) == 2:
            first, content = "arrays.obj", wavefront(source)
        else:
            raise TypeError("give a path, a Sample, or a pair of points and faces")
        is_sample, self._listener = isinstance(source, Sample), _Listener(progress)
        self._engine = _native.Engine([first, *more], content, is_sample, line, self._listener)

    def auto(self) -> None:
        """Has the pilot make the mesh that the options ask for. It is one step of undo."""
        self._listener.told.clear()
        self._engine.auto()

    def apply(self, command: str, /, **fields: object) -> None:
        """Applies a command as a replay spells it, or by its name and its fields.

        So `apply("Optimize(steps: 50)")` and `apply("Optimize", steps=50)` are the same.
        """
        self._listener.told.clear()
        if fields:
            text = json.dumps({command: fields}, default=lambda it: np.asarray(it).tolist())
            self._engine.apply(text, True)
        else:
            self._engine.apply(command, False)

    def undo(self) -> bool:
        """Takes back the last command or automatic run, and says whether there was one."""
        return self._engine.undo()

    def redo(self) -> bool:
        """Does it again, and says whether there was anything to do."""
        return self._engine.redo()

    def go_to(self, node: int) -> None:
        """Returns to a node of `history`. A command applied there starts a branch."""
        self._engine.go_to(node)

    @property
    def history(self) -> list[dict[str, Any]]:
        """Each node, as `hexwright replay --history --json` gives it."""
        return list(json.loads(self._engine.history()))

    @property
    def report(self) -> dict[str, Any]:
        """The present state's figures, as `--json` gives them, with the last command's warnings."""
        return dict(json.loads(self._engine.report()), warnings=list(self._listener.told))

    def save(self, path: Path) -> None:
        """Writes a replay (.ron), or a project (.hexw) that then takes every change."""
        self._engine.save(path)

    def export(
        self, *paths: Path, format: str | None = None, msh_version: Literal["2.2", "4.1"] = "2.2"
    ) -> None:
        """Writes the mesh for a solver, in the format that each extension names."""
        if str(msh_version) not in ("2.2", "4.1"):
            raise OptionError(f"msh_version is {msh_version!r}. Give '2.2' or '4.1'")
        self._engine.export(paths, format, str(msh_version) == "4.1")

    def mesh(self) -> Mesh:
        """The mesh as it would be exported. An invalid one is refused."""
        coordinates, nodes, text = self._engine.mesh()
        report, sets = self.report, json.loads(text)
        patches, interfaces, regions = (
            {name: np.array(members, np.int64) for name, members in sets[kind]}
            for kind in ("patches", "interfaces", "regions")
        )
        points = np.frombuffer(coordinates).reshape(-1, 3).copy()
        hexes = np.frombuffer(nodes, np.uint32).reshape(report["hexes"], -1).astype(np.int64)

        def write(paths: Sequence[Path], options: dict[str, Any]) -> None:
            head = self.report["node"]
            self.go_to(report["node"])
            try:
                self.export(*paths, **options)
            finally:
                self.go_to(head)

        for array in (points, hexes, *patches.values(), *interfaces.values(), *regions.values()):
            array.flags.writeable = False
        return Mesh(points, hexes, patches, interfaces, regions, report, write)
