"""Lesson 4: sech built from Gaussians, the envelope behind EM, and the posterior mean."""

from pages.lessons_parts import pictures, stage
from pages.lessons_parts.compute import mixtures
from pages.lessons_parts.compute.mixtures import VALUES, WEIGHTS
from pages.lessons_parts.pictures import BLUE, GREEN, ORANGE
from pages.lessons_parts.registry import Part
from pages.shared import palette
from pages.shared.figures import axis, line
from pages.shared.glossary import GLOSSARY
from pages.shared.text import count

_MOST_DRAWN = 25


def _draw_blend(found: mixtures.Blend) -> str:
    n_gaussians = len(found.components)
    drawn = found.components[:: -(-n_gaussians // _MOST_DRAWN)]
    marks = [
        pictures.strands(VALUES, drawn, "Gaussians", palette.NEUTRAL, width=1.2),
        line(VALUES, found.density, "Their average", BLUE, width=4),
        line(VALUES, found.target, "Sech", palette.INK, dash="dash"),
    ]
    peak = axis("Density", range=[0, 0.6])
    tails = axis("Density (log scale)", type="log", range=[-4, 0], dtick=1)
    pictures.row(
        {
            "blend-peak": pictures.chart(
                "The peak", marks, axis("Source value", range=[-5, 5]), peak
            ),
            "blend-tails": pictures.chart("The tails", marks, axis("Source value"), tails),
        }
    )
    return (
        f"With {count(n_gaussians, 'Gaussian')}, **{found.misplaced:.1%}** of the probability is "
        "in the wrong place. Narrow ones build the peak, and a few wide ones the tails."
    )


def _show_blend() -> None:
    with stage.controls():
        n_gaussians = stage.ladder("Gaussians", "gaussians", (1, 2, 3, 5, 10, 25, 100, 1000), 1)
        seed = stage.seed()
    stage.present(_draw_blend, mixtures.blend, n_gaussians, seed)


def _draw_envelope(found: mixtures.Envelope) -> str:
    one = [
        line(VALUES, found.penalty, "−log sech density", BLUE, width=4),
        line(VALUES, found.parabola, "−log of a Gaussian", ORANGE, width=3),
        pictures.spot([-found.touch, found.touch], [found.height] * 2),
    ]
    path, costs = found.path, found.costs
    summed = [
        line(WEIGHTS, found.cost, "Cost", BLUE, width=4),
        line(WEIGHTS, found.bound, "Sum of the parabolas", ORANGE, width=3),
        pictures.spot(path[:-1], costs[:-1], "Steps so far"),
        pictures.spot(path[-1], found.bound.min(), "Next", GREEN, symbol="diamond", size=14),
    ]
    span = [found.cost.min() - 0.2, costs[0] + 0.5]
    pictures.row(
        {
            "envelope-parabola": pictures.chart(
                "One value", one, axis("Source value"), axis("Penalty", range=[0, 9])
            ),
            "envelope-steps": pictures.chart(
                "EM for one unmixing weight",
                summed,
                axis("Weight w (the truth is 1)"),
                axis("−log-likelihood per sample", range=span),
            ),
        }
    )
    return (
        f"A value of {found.touch:g} gets a Gaussian of precision **{found.precision:.2f}**. The "
        f"next step takes w from {path[-2]:.2f} to **{path[-1]:.2f}**, and the cost from "
        f"{costs[-2]:.3f} to **{costs[-1]:.3f}**."
    )


def _show_envelope() -> None:
    with stage.controls():
        touch = stage.slider(
            "Where the parabola touches", "touch", (0.0, 7.0, 0.1), 2.0, format="%.1f"
        )
        n_steps = stage.slider(
            "EM steps",
            "steps",
            (0, 8, 1),
            0,
            help="Expectation–maximisation: replace the cost by a bound that touches it here, and "
            "go to the bottom of the bound.",
        )
        seed = stage.seed()
    stage.present(_draw_envelope, mixtures.envelope, touch, n_steps, seed)


def _draw_shrinkage(found: mixtures.Shrinkage) -> str:
    x, mean = found.observed, found.means["Sech"]
    shade = {"fill": "tozeroy", "fillcolor": palette.translucent(BLUE, 0.25)}
    densities = [
        line(VALUES, found.prior, "Sech prior", palette.NEUTRAL, dash="dash"),
        line(VALUES, found.likelihood, "Likelihood", palette.INK),
        line(VALUES, found.posterior, "Posterior", BLUE, width=3, **shade),
    ]
    curves = [line(VALUES, VALUES, "No shrinkage", palette.NEUTRAL, dash="dot")]
    for (name, curve), colour in zip(found.curves.items(), (ORANGE, BLUE, GREEN), strict=True):
        curves.append(line(VALUES, curve, name, colour, width=3))
    curves.append(pictures.spot(x, mean))
    pictures.row(
        {
            "shrinkage-posterior": pictures.chart(
                f"After observing {x:g}",
                densities,
                axis("Source value", range=[-4, 8]),
                axis("Density"),
                shapes=[pictures.upright(mean, color=BLUE)],
            ),
            "shrinkage-curves": pictures.chart(
                "The rule that each prior gives",
                curves,
                axis("Observed value", range=[0, 8]),
                axis("Posterior mean", range=[0, 8]),
            ),
        }
    )
    means = ", ".join(f"{name} **{abs(value):.2f}**" for name, value in found.means.items())
    return f"The best guess of the source behind {x:g}, under priors of equal variance: {means}."


def _show_shrinkage() -> None:
    with stage.controls():
        observed = stage.slider("Observed value", "observed", (0.0, 7.0, 0.1), 2.0, format="%.1f")
        noise = stage.slider(
            "Noise σ", "sigma", (0.2, 2.0, 0.1), 1.5, format="%.1f", help=GLOSSARY["noise"]
        )
    stage.present(_draw_shrinkage, mixtures.shrinkage, observed, noise)


PARTS = (
    Part(
        "A Gaussian has light tails. Can an average of Gaussians have heavy ones?",
        _show_blend,
        "The heavy-tailed sech density is a Gaussian whose variance is itself random. Given that "
        "variance everything is Gaussian again, which is what makes sampling and EM easy.",
        r"""
A Pólya-Gamma variable $\tau \sim \mathrm{PG}(1, 0)$ has the Laplace transform
$\mathrm E[e^{-\tau t^2/2}] = 1/\cosh(t/2)$. With $t = 2s$,

$$
\frac{1}{\pi \cosh s} = \frac1\pi \int_0^\infty e^{-2\tau s^2}\, p_{\mathrm{PG}}(\tau)\, d\tau
= \int_0^\infty \mathcal N\!\Big(s \,\Big|\, 0, \frac{1}{4\tau}\Big)\, q(\tau)\, d\tau,
\qquad q(\tau) \propto \tau^{-1/2}\, p_{\mathrm{PG}}(\tau).
$$

The factor $\tau^{-1/2}$ makes up for the Gaussian's normalising constant. Without it the variance
would be 1.83, and not sech's $\pi^2/4 = 2.47$. Given $s$, the scale is
$\tau \mid s \sim \mathrm{PG}(1, 2\lvert s\rvert)$.

The picture draws 20,000 values of $\tau$ from $q$ and uses evenly spaced quantiles of them. The
figure is the total variation distance from sech. The Laplace, Student t and horseshoe densities are
the same construction with other choices of $q$.
""",
        "Mixture",
    ),
    Part(
        "The penalty is awkward and a parabola is easy. When is it safe to swap them?",
        _show_envelope,
        "Each parabola touches the penalty and never dips below it, so going to the bottom of "
        "their sum can only lower the cost. That is EM: least squares, with large values "
        "weighted less.",
        r"""
The penalty $\varphi(s) = \log\cosh s + \log\pi$ is concave as a function of $s^2$, so it lies below
each of its tangents in $s^2$. It is the lower envelope of these parabolas:

$$
\varphi(s) \le \varphi(s_0) + \tfrac12 \lambda(s_0)\,(s^2 - s_0^2), \qquad
\lambda(s_0) = \frac{\tanh s_0}{s_0} = \mathrm E[4\tau \mid s_0].
$$

The curvature is the expected precision in the scale mixture, so the envelope method and EM are one
algorithm. With one channel the cost is $-\log w + \frac1N \sum_n \varphi(w x_n)$. Bounding every
term at the current $w$ and minimising gives

$$
w_{\text{next}} = \Big(\frac1N \sum_n \lambda(w x_n)\, x_n^2\Big)^{-1/2},
$$

and cost(next) ≤ bound(next) ≤ bound(current) = cost(current). With more channels the same step is
taken for each row of $W$ in turn.
""",
        "Envelope",
    ),
    Part(
        "You observe a source plus noise. How much of what you see should you believe?",
        _show_shrinkage,
        "A Gaussian prior shrinks every value by the same share. A heavy-tailed prior shrinks "
        "small values, which are probably noise, harder, and lets large ones through.",
        r"""
Let $x = s + \sigma\varepsilon$. Given its precision $\lambda = 4\tau$ the source is Gaussian, and
its posterior mean is $x/(1 + \lambda\sigma^2)$. Averaging over the precision,

$$
\mathrm E[s \mid x] = x\; \mathrm E\Big[\frac{1}{1 + \lambda\sigma^2} \,\Big|\, x\Big]
= x + \sigma^2 \frac{d}{dx} \log m(x),
$$

where $m$ is the density of $x$; the second form is Tweedie's formula. A large $x$ is evidence of a
small $\lambda$, so it is shrunk less. Far out, a Gaussian prior takes away a fixed share of $x$,
sech takes away the fixed amount $\sigma^2$, and a Student t takes away less and less.

All three priors have the variance $\pi^2/4$. The means are found by numerical integration, so this
part needs no seed.
""",
        "Shrinkage",
    ),
)
