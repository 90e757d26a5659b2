"""One run of an experiment, which can be stopped and taken up again."""

import time
from dataclasses import dataclass

from icacore.studies.presets import PRESETS, Preset, Progress, reproduce
from icacore.studies.report import Report
from pages.shared.scheduler import Steps

# Summarising a large grid is not free, so it takes at most about this share of the time.
_REPORTING_SHARE = 0.05
_LEAST_SECONDS_BETWEEN_REPORTS = 3.0


@dataclass(eq=False)
class Trial:
    """A worker writes to it, and the page reads.

    Attributes
    ----------
    reported : the latest report, and how many runs it covers
    seconds : time spent computing
    """

    preset: Preset
    progress: Progress | None = None
    reported: tuple[Report, int] | None = None
    seconds: float = 0.0

    @property
    def finished(self) -> bool:
        return self.progress is not None and self.progress.done == self.progress.total

    def run(self) -> Steps:
        began, due = time.perf_counter(), 0.0
        for progress in reproduce(self.preset):
            self.progress = progress
            self.seconds += time.perf_counter() - began
            if self.finished or self.seconds > due:
                began = time.perf_counter()
                self.report()
                cost = time.perf_counter() - began
                due = self.seconds + max(_LEAST_SECONDS_BETWEEN_REPORTS, cost / _REPORTING_SHARE)
            yield
            began = time.perf_counter()

    def report(self) -> None:
        """Bring ``reported`` up to date."""
        progress = self.progress
        if progress is not None and (self.reported is None or self.reported[1] < progress.done):
            self.reported = progress.report(), progress.done


def command(name: str, preset: Preset) -> str:
    """The command line that repeats ``preset``.

    >>> from icacore.studies.presets import configure
    >>> command("quick", configure("quick", seed=3, methods=["jade"]))
    'icacore reproduce quick -o quick --seed 3 --methods jade'
    """
    study, usual = preset.study, PRESETS[name].study
    words = ["icacore", "reproduce", name, "-o", name]
    for option in ("seed", "replicates"):
        if (value := getattr(study, option, None)) != getattr(usual, option, None):
            words += [f"--{option}", str(value)]
    if study.methods != usual.methods:
        words += ["--methods", *study.methods]
    return " ".join(words)
