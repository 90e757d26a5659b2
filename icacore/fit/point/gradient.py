"""Gradient ascent with a rate that looks after itself."""

from abc import abstractmethod

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.point.ascent import Ascent, Position
from icacore.prepare.problem import Problem
from icacore.settings import Settings

_LONGEST_MOVE = 0.5
_HALVINGS = 40


class GradientAscent(Ascent):
    """Moves along `slope`, at Barzilai and Borwein's rate, halved until the objective rises."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, _checked(settings))
        self._rate = 1.0

    @abstractmethod
    def slope(self, position: Position) -> Array:
        """The gradient, in the method's own coordinates."""

    @abstractmethod
    def moved(self, move: Array) -> Array:
        """The unmixing matrix after ``move`` in those coordinates."""

    def retune(self, settings: Settings) -> None:
        super().retune(_checked(settings))

    def improve(self) -> Position:
        slope = self.slope(self.position)
        stretch = np.linalg.solve(self.unmixing.T, (self.moved(slope) - self.unmixing).T)
        rate = min(self._rate, _LONGEST_MOVE / max(np.abs(stretch).max(), 1e-300))
        for _ in range(_HALVINGS):
            trial = self.at(self.moved(rate * slope))
            if trial.value > self.position.value:
                change = slope - self.slope(trial)
                bend = np.vdot(slope, change)
                self._rate = rate * (bend / np.vdot(change, change) if bend > 0 else 4.0)
                return trial
            rate /= 2
        return self.position


def _checked(settings: Settings) -> Settings:
    if settings.prior == "jeffreys":
        raise InputError(
            "Jeffreys' prior is improper, and only the EM method can use it. Choose EM, or the "
            "Student t prior with few degrees of freedom, which is close to it."
        )
    return settings
