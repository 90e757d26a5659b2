"""Reading uploaded files, and keeping a light account of how. Safe on a worker."""

import uuid
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from icacore.errors import InputError
from icacore.read import Upload, preview
from icacore.read.formats import FORMATS
from icacore.recording import Column
from pages.shared.data import Data

if TYPE_CHECKING:
    from icacore.restore.result import Result

FIRST_ROWS = 5
# How every saved run's name ends. Its own module would bring in the compiler.
RUN_SUFFIX = ".icarun"


@dataclass(frozen=True)
class Heading:
    """A column of the files, with its first few cells in place of its values."""

    name: str
    unit: str
    reason: str
    usable: bool
    cells: list[str]


@dataclass(frozen=True, eq=False)
class Reading:
    """What the files were understood to be. The names are those of `icacore.read.Preview`."""

    data: Data
    columns: list[Heading] = field(default_factory=list)
    orientation: str | None = None
    start_offsets: dict[str, float] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)
    part: str | None = None
    result: "Result | None" = None


@dataclass(eq=False)
class Batch:
    """Files that are read together. It outlasts the uploader, which forgets them between pages.

    Attributes
    ----------
    options : the user's corrections, as options of `icacore.load`
    outcome : a reading or a refusal under those options; None until it is known
    reading : the last one that succeeded, which a refused correction falls back on
    accepted : whether ``outcome`` has become the current data
    instead : other files that the user may have meant, and the label of the button that says so
    earlier : the batch that these files were added to, until it is settled whether they join it
    """

    files: list[Upload]
    instead: tuple[str, list[Upload]] | None = None
    earlier: "Batch | None" = None
    options: dict[str, Any] = field(default_factory=dict)
    outcome: Reading | str | None = None
    reading: Reading | None = None
    accepted: bool = False
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def n_bytes(self) -> int:
        return sum(len(file.content) for file in self.files)

    @property
    def formats(self) -> set[str]:
        """The readers that the files' names point to. An unknown name may well be a text table."""
        known = {name: entry.module for entry in FORMATS for name in entry.extensions.split()}
        known[RUN_SUFFIX[1:]] = "run"
        return {known.get(PurePath(file.name).suffix[1:].lower(), "text") for file in self.files}

    @property
    def is_recording(self) -> bool:
        return isinstance(self.outcome, Reading) and self.outcome.result is None

    @property
    def is_microphones(self) -> bool:
        """Whether each file gave just one channel."""
        if not isinstance(self.outcome, Reading):
            return False
        return self.outcome.data.recording.n_channels == len(self.files)

    def correct(self, **options: Any) -> None:
        """Change some options; None withdraws one."""
        merged = self.options | options
        changed = {name: value for name, value in merged.items() if value is not None}
        if changed != self.options:
            self.options, self.outcome, self.accepted = changed, None, False


def read(files: list[Upload], options: dict[str, Any]) -> Reading | str:
    """The files as one recording or as a saved run, or else the reason why not."""
    try:
        if any(map(_is_saved_run, files)):
            return _reopen(files)
        found = preview(files, **options)
    except InputError as error:
        return str(error)
    columns = [Heading(c.name, c.unit, c.reason, c.usable, _first_cells(c)) for c in found.columns]
    data = Data(found.recording)
    return Reading(data, columns, found.orientation, found.start_offsets, found.parts, found.part)


def _is_saved_run(file: Upload) -> bool:
    # A zip ends with its directory, in which a run's manifest is the last entry.
    has_manifest = file.content.startswith(b"PK") and b"run.json" in file.content[-256:]
    return has_manifest or file.name.lower().endswith(RUN_SUFFIX)


def _reopen(files: list[Upload]) -> Reading:
    from icacore.write.saved_run import open_run
    from pages.shared.review import review

    if len(files) > 1:
        raise InputError("A saved run holds its own recording. Upload it by itself.")
    result, truth = open_run(files[0])
    data = Data(result.recording, truth, description="Reopened from a saved run.")
    review(result, data)
    return Reading(data, result=result)


def _first_cells(column: Column) -> list[str]:
    cells = column.values[:FIRST_ROWS]
    if isinstance(cells, list):
        return cells
    digits = 13 if column.is_time else 7
    return [f"{value:.{digits}g}" if np.isfinite(value) else "missing" for value in cells]
