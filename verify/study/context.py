"""What a worker offers to any study."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, TypeVar, cast

from verify.case.study import Study


class Reusable(Protocol):
    """What studies that follow each other may share, such as meshes."""

    def release(self) -> None:
        """Free what it holds. Collective."""


R = TypeVar("R", bound=Reusable)


@dataclass
class WorkerContext:
    """The places of a worker's files, and what it keeps from study to study."""

    #: The report's folder.
    out: Path
    _kept: dict[type, Reusable] = field(default_factory=dict)

    def picture(self, study: Study) -> Path:
        """Return where the report looks for the cells that it is to draw."""
        return self.out / ".meshes" / f"{study.slug}.npz"

    def paraview(self, name: str) -> Path:
        """Return where fields are written for ParaView."""
        return self.out / "paraview" / f"{name}.pvtu"

    def kept(self, kind: type[R]) -> R:
        """Return this worker's instance of a class, which is made on first use."""
        if kind not in self._kept:
            self._kept[kind] = kind()
        return cast(R, self._kept[kind])

    def clear(self) -> None:
        """Free all that is kept. Collective."""
        for value in self._kept.values():
            value.release()
        self._kept.clear()
