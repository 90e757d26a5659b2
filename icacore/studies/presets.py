"""The paper's experiments by name, for the dashboard and for ``icacore reproduce``."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from icacore.errors import InputError
from icacore.fit.methods import METHODS
from icacore.settings import Settings, require_choice
from icacore.studies.cases import Case
from icacore.studies.grid import SAMPLERS, Grid
from icacore.studies.report import Report
from icacore.studies.runner import stream_cells

MOST_REPLICATES = 1000


@dataclass(frozen=True)
class Preset:
    label: str
    summary: str
    study: Case | Grid


PRESETS = {
    "quick": Preset(
        "The main table, in brief",
        "The smaller size only, with two replicates and short chains. Under a minute.",
        Grid(sizes=((500, 4),), replicates=2, iterations=1000),
    ),
    "case1": Preset(
        "Case 1: low noise",
        "Both samplers on four well-separated sources, with density overlays.",
        Case(1, SAMPLERS),
    ),
    "case2": Preset(
        "Case 2: one faint source, more noise",
        "Both samplers where the first source is barely above the noise.",
        Case(2, SAMPLERS),
    ),
    "em-case1": Preset(
        "EM against MacKay, Case 1",
        "The two optimisers on the low-noise case.",
        Case(1, ("em", "mackay")),
    ),
    "em-case2": Preset(
        "EM against MacKay, Case 2",
        "The two optimisers on the hard case.",
        Case(2, ("em", "mackay")),
    ),
    "table": Preset(
        "The main table",
        "Four families, two sizes, two noise levels and ten replicates. About an hour on one core.",
        Grid(),
    ),
}


@dataclass(frozen=True, eq=False)
class Progress:
    """How far an experiment has got. ``latest`` names the cell that has just finished."""

    done: int
    total: int
    latest: str
    preset: Preset
    results: dict[str, Any]

    def report(self) -> Report:
        """The findings from the cells finished so far."""
        study, title = self.preset.study, self.preset.label
        if self.done < self.total:
            title += f" (unfinished: {self.done:,} of {self.total:,} runs)"
        # In the study's own order, so that sums do not depend on which cell finished first.
        ordered = {name: self.results[name] for name in study.cells() if name in self.results}
        return study.report(ordered, title)


def configure(
    name: str,
    *,
    seed: int = 0,
    replicates: int | None = None,
    methods: Sequence[str] | None = None,
) -> Preset:
    """The preset called ``name``, with another seed, number of replicates or list of methods."""
    preset = PRESETS[require_choice("experiment", name, PRESETS)]
    study = replace(preset.study, seed=Settings(seed=seed).seed)
    if methods is not None:
        if not methods:
            raise InputError("No method is chosen. Choose at least one.")
        chosen = dict.fromkeys(require_choice("method", method, METHODS) for method in methods)
        study = replace(study, methods=tuple(chosen))
    if replicates is not None:
        if not isinstance(study, Grid):
            raise InputError(f"{name} is one data set, with no replicates. Change its seed.")
        if not 1 <= replicates <= MOST_REPLICATES:
            raise InputError(f"replicates is {replicates}. Give 1 to {MOST_REPLICATES:,}.")
        study = replace(study, replicates=replicates)
    return replace(preset, study=study)


def reproduce(
    preset: str | Preset,
    *,
    folder: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[Progress, None, None]:
    """Run an experiment, yielding after each cell. Closing the generator cancels the rest.

    ``folder``, ``jobs`` and ``scheduler`` are those of `icacore.studies.runner.run_cells`.

    >>> *_, last = reproduce("em-case1")
    >>> list(last.report().data)
    ['scores', 'densities', 'correlations']
    """
    if isinstance(preset, str):
        preset = configure(preset)
    cells, settings = preset.study.cells(), preset.study.settings()
    stream = stream_cells(cells, folder=folder, settings=settings, jobs=jobs, scheduler=scheduler)
    results: dict[str, Any] = {}
    with closing(stream):
        for cell in stream:
            results = results | {cell.name: cell.value}
            yield Progress(cell.done, cell.total, cell.name, preset, results)
