"""The room model behind the interface that every solver shares."""

import numpy as np

from icacore.errors import InputError
from icacore.fit.room.excerpt import take_excerpt
from icacore.fit.room.search import POLISH_STEPS, Search
from icacore.fit.room.separator import RoomSeparator
from icacore.fit.solver import TRACE_POINTS, Estimate, Solver, View
from icacore.prepare.problem import Problem
from icacore.settings import Settings

OVERLAP_TRACE = "Overlap of the sources (dB)"
FRAME_TRACE = "Frame length (samples)"
ASSUMED_RATE = 16_000.0
FEWEST_SAMPLES = 512
ADVISED_SECONDS = 4.0
SETTLED_DB = 0.02
SETTLED_STEPS = 4
MOST_POLISH_STEPS = 3 * POLISH_STEPS


class Room(Solver):
    """Auxiliary-function EM at each frequency, over the starts and frame lengths of a `Search`."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        reference = settings.reference_channel
        excerpt = take_excerpt(problem.fit_signal, problem.sample_rate or ASSUMED_RATE)
        if len(excerpt.samples) < FEWEST_SAMPLES:
            raise InputError(
                f"{len(excerpt.samples)} samples of sound are too few to learn a room's echoes. "
                'Record several seconds, or set the mixing to "instant".'
            )
        if np.ptp(excerpt.samples[:, reference]) == 0:
            raise InputError(
                f"Microphone {reference} (counting from 0) is silent, so sources cannot be given "
                "as it hears them. Set reference_channel to another."
            )
        self._search = Search(excerpt, problem.n_sources, settings)
        super().__init__(
            problem, settings, settings.iterations or self._search.n_steps + MOST_POLISH_STEPS
        )
        self._steps = self._search.steps()
        self._overlaps: list[float] = []
        self._frame_lengths: list[int] = []
        self._stops_when_settled = True

    def advance(self, n_steps: int) -> None:
        # Steps differ tenfold in cost, so a batch sized on cheap ones could hold the driver up.
        self._overlaps.append(next(self._steps))
        self._frame_lengths.append(self._search.current.frame_length)
        self.iteration += 1
        if self._stops_when_settled and self._settled():
            self.planned = self.iteration

    def extend(self, n_steps: int) -> None:
        self._stops_when_settled = False
        super().extend(n_steps)

    def view(self) -> View:
        shown = np.linspace(0, self.iteration - 1, min(self.iteration, TRACE_POINTS)).astype(int)
        traces = {OVERLAP_TRACE: self._overlaps, FRAME_TRACE: self._frame_lengths}
        return View(
            shown + 1, {name: np.array([trace], float)[:, shown] for name, trace in traces.items()}
        )

    def estimate(self) -> Estimate:
        separator = RoomSeparator.from_demixing(self._search.best, self._search.reference)
        return Estimate(separator, self._settled(), notes=self._notes(separator.frame_length))

    def _settled(self) -> bool:
        """Whether the last few polishing steps have together stopped lowering the overlap."""
        polished = self._overlaps[self._search.n_steps :]
        if len(polished) < 2 * SETTLED_STEPS:
            return False
        return polished[-1 - SETTLED_STEPS] - polished[-1] < SETTLED_STEPS * SETTLED_DB

    def _notes(self, frame_length: int) -> list[str]:
        settings, excerpt, rate = self.settings, self._search.excerpt, self.problem.sample_rate
        frames = f"Frames of {frame_length:,} samples"
        frames += f" ({1000 * frame_length / rate:,.0f} ms)" if rate else ""
        if self.iteration <= self._search.n_steps:
            why = "were the best so far when the search over frame lengths was stopped."
        elif settings.frame_length is None:
            why = "were chosen: of those tried, they left the sources overlapping least."
        elif settings.frame_length == frame_length:
            why = "were used, as set."
        else:
            why = (
                f"were used in place of {settings.frame_length:,}: a frame must be a multiple of "
                "4 samples and at most an eighth of the sound fitted."
            )
        notes = [
            "The room model gives a point estimate, by EM at each frequency. Each source is given "
            f"as channel {settings.reference_channel + 1} hears it, with its own echoes.",
            f"{frames} {why}",
        ]
        seconds = len(excerpt.samples) / excerpt.sample_rate
        if excerpt.abridged:
            amount = f"{seconds:.0f} s" if rate else f"{len(excerpt.samples):,} samples"
            notes.append(
                f"The room was learned from {amount} spread through the recording, and applied to "
                "all of it. Sources and microphones must not have moved."
            )
        if rate and seconds < ADVISED_SECONDS:
            notes.append(
                f"{seconds:.1f} s of sound is little to learn a room from. Ten seconds or more "
                "separate much better."
            )
        return notes
