"""MacKay's covariant rule (1996), the natural gradient: ΔW ∝ (I − E[φ′(s) sᵀ]) W."""

from icacore.arrays import Array
from icacore.fit.point.ascent import Position
from icacore.fit.point.gradient import GradientAscent


class MacKay(GradientAscent):
    """The path of the sources does not depend on how they were mixed."""

    def slope(self, position: Position) -> Array:
        return position.gradient

    def moved(self, move: Array) -> Array:
        return self.unmixing + move @ self.unmixing
