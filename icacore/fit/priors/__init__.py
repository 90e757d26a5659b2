"""The registry of source priors. A new prior is one file and one line here."""

from icacore.fit.priors.base import Prior
from icacore.fit.priors.gain import Gain, Sech
from icacore.fit.priors.horseshoe import Horseshoe
from icacore.fit.priors.jeffreys import Jeffreys
from icacore.fit.priors.laplace import Laplace
from icacore.fit.priors.mixture import Mixture
from icacore.fit.priors.student import Student

__all__ = ["PRIORS", "Prior"]

PRIORS: dict[str, type[Prior]] = {
    "sech": Sech,
    "gain": Gain,
    "laplace": Laplace,
    "student": Student,
    "horseshoe": Horseshoe,
    "jeffreys": Jeffreys,
    "mixture": Mixture,
}
