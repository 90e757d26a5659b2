"""Bell and Sejnowski's Infomax (1995), the ordinary gradient: ΔW ∝ W⁻ᵀ − E[φ′(s) xᵀ]."""

import numpy as np

from icacore.arrays import Array
from icacore.fit.point.ascent import Position
from icacore.fit.point.gradient import GradientAscent


class Infomax(GradientAscent):
    """The entropy of the outputs, each squashed by its prior's distribution function.

    Up to a constant that is the likelihood, so only the path differs from MacKay's.
    """

    def slope(self, position: Position) -> Array:
        return position.gradient @ np.linalg.inv(position.unmixing).T

    def moved(self, move: Array) -> Array:
        return self.unmixing + move
