"""The registry of methods. A new method is one file and one line here."""

from dataclasses import dataclass
from pkgutil import resolve_name

from icacore.fit.solver import Solver
from icacore.prepare.problem import Problem
from icacore.settings import Settings


@dataclass(frozen=True)
class Method:
    """A way to separate an instantaneous mix.

    Attributes
    ----------
    solver : "module:name" of a `Solver` under `icacore.fit`, imported on first use
    uses_prior : whether the prior applies, and audio is by default fitted on MDCT coefficients
    samples : whether it gives posterior draws, so that noise, chains and burn-in apply
    any_model : whether it hands panned and room recordings to the solvers for those models
    ordered : whether it needs consecutive samples
    """

    label: str
    summary: str
    solver: str
    uses_prior: bool = False
    samples: bool = False
    any_model: bool = False
    ordered: bool = False


# fmt: off
METHODS = {
    "gibbs": Method("Gibbs-ICE", "Samples the posterior, with a remix step in every sweep.", "gibbs.sampler:Gibbs", uses_prior=True, samples=True, any_model=True),
    "gibbs-paper": Method("Gibbs-ICE as printed", "The paper's Algorithm 1, which barely moves at low noise.", "gibbs.paper:PaperGibbs", samples=True),
    "em": Method("Pólya-Gamma EM", "Climbs the likelihood through a quadratic envelope.", "point.em:EM", uses_prior=True, any_model=True),
    "mackay": Method("MacKay", "Natural-gradient ascent of the likelihood.", "point.mackay:MacKay", uses_prior=True),
    "infomax": Method("Infomax", "Bell and Sejnowski's gradient ascent of the output entropy.", "point.infomax:Infomax", uses_prior=True),
    "fastica": Method("FastICA", "Fixed-point search for non-Gaussian directions (scikit-learn).", "peers.fastica:FastICA"),
    "picard": Method("Picard", "Preconditioned L-BFGS on the likelihood (python-picard).", "peers.picard:Picard"),
    "jade": Method("JADE", "Jointly diagonalises fourth-order cumulants.", "peers.jade:JADE"),
    "sobi": Method("SOBI", "Jointly diagonalises lagged covariances; needs distinct spectra.", "peers.sobi:SOBI", ordered=True),
    "fobi": Method("FOBI", "Diagonalises one fourth-moment matrix; needs distinct kurtoses.", "peers.fobi:FOBI"),
    "pearson": Method("PearsonICA", "Fits a Pearson-system score to each source.", "peers.pearson:PearsonICA"),
    "prodenica": Method("ProDenICA", "Fits a spline-tilted Gaussian density to each source.", "peers.prodenica:ProDenICA"),
    "steady": Method("steadyICA", "Minimises the distance covariance between sources.", "peers.steady:SteadyICA"),
}
# fmt: on

_MODEL_SOLVERS = {"panned": "panned.solver:Panned", "room": "room.solver:Room"}


def make_solver(problem: Problem, settings: Settings) -> Solver:
    """The solver for the problem's model and the chosen method."""
    name = _MODEL_SOLVERS.get(problem.model, METHODS[settings.method].solver)
    solver: Solver = resolve_name(f"icacore.fit.{name}")(problem, settings)
    return solver
