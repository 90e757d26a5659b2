"""Lesson 2: PCA against ICA on a scatter plot, with the likelihood against the rotation."""

import functools

import numpy as np

from icacore.metrics import correlations
from pages.lessons_parts import pictures, stage
from pages.lessons_parts.compute.rotations import ANGLES
from pages.lessons_parts.compute.whitening import SHAPES, Cloud, cloud
from pages.lessons_parts.pictures import BLUE, GREEN, ORANGE
from pages.lessons_parts.registry import Part
from pages.shared import palette
from pages.shared.figures import axis, line


def _draw(angle: int, found: Cloud) -> str:
    best, outputs = found.best_angle, found.outputs(angle)
    angles, curve = np.append(ANGLES, 90), np.append(found.likelihood, found.likelihood[0])
    gain = np.round(curve - curve[0], 12)
    mixed = [pictures.dots(found.data), pictures.spokes(found.axes, "PCA", ORANGE, width=3)]
    scores = [
        line(angles, gain, "", BLUE, width=3),
        pictures.spot(0, 0, "PCA", ORANGE, size=17),
        pictures.spot(angle, np.interp(angle, angles, gain), "You"),
    ]
    if best is not None:
        mixed.append(pictures.spokes(found.directions(best), "ICA", GREEN, width=3))
        scores.insert(2, pictures.spot(best, gain.max(), "ICA", GREEN, size=17))
    mixed.append(pictures.spokes(found.directions(angle), "You", palette.INK, dash="dot"))
    room = 0.12 * np.ptp(gain) or 0.1
    pictures.row(
        {
            "whitening-mixture": pictures.plane(
                "The mixture", mixed, ("Channel 1", "Channel 2"), 3.4
            ),
            "whitening-turned": pictures.plane(
                f"Whitened, then turned by {angle}°",
                [pictures.dots(outputs, colour=BLUE)],
                ("Output 1", "Output 2"),
                3.4,
            ),
            "whitening-likelihood": pictures.chart(
                "Log-likelihood of each turn",
                scores,
                axis("Turn (degrees)", dtick=15, range=[-5, 95]),
                axis("Gain over PCA, per sample", range=[gain.min() - room, gain.max() + room]),
            ),
        }
    )
    correlation = abs(correlations(outputs, outputs)[0, 1])
    start = f"The outputs' correlation is **{correlation:.2f}**, as at every turn."
    if best is None:
        return f"{start} For Gaussian sources the likelihood is flat too: see the next lesson."
    return (
        f"{start} Distance from the truth (Amari, 0 is perfect): PCA **{found.amari(0):.2f}**, "
        f"you **{found.amari(angle):.2f}**, ICA at {best:.0f}° **{found.amari(best):.2f}**."
    )


def _show() -> None:
    with stage.controls():
        angle = stage.slider(
            "Turn the whitened cloud",
            "angle",
            (0, 90, 1),
            0,
            format="%d°",
            help="Whitening turns and stretches the data until its channels are uncorrelated and "
            "of unit variance. At 0° you have PCA's answer.",
        )
        family = stage.choice("Sources", "sources", [name.title() for name in SHAPES])
        seed = stage.seed()
    stage.present(functools.partial(_draw, angle), cloud, family.lower(), seed)


PARTS = (
    Part(
        "Principal component analysis (PCA) makes the channels uncorrelated. Has it found the "
        "sources?",
        _show,
        "Uncorrelated is not independent. Whitening does half the job and leaves a rotation, which "
        "only the shape of the cloud can settle. ICA picks the turn with the highest likelihood.",
        r"""
Let $x = As$, with independent sources of unit variance. PCA factorises the covariance as
$AA^\top = U D^2 U^\top$ and whitens: $z = D^{-1}U^\top x$. Then $z = Rs$ with $R$ orthogonal, and
every turn $y = R_\theta^\top z$ has covariance

$$
R_\theta^\top I R_\theta = I,
$$

so second moments cannot choose between them. Of the $d^2$ unknowns in $A$, the covariance fixes
$d(d+1)/2$ and leaves $d(d-1)/2$ angles. A rotation has determinant 1, so the log-likelihood per
sample is, up to a constant,

$$
\ell(\theta) = \frac1N \sum_{n=1}^N \log p(y_{n1}) + \log p(y_{n2}).
$$

It repeats every 90°, which only swaps the outputs and flips one. The density used is
$p(s) \propto e^{-\lvert s/\alpha\rvert^\gamma}$, with $\gamma = 4$ for the uniform sources, 1 for
Laplace and 2 for Gaussian. It need not be exact, but it must lean the right way: a heavy-tailed $p$
on uniform sources peaks 45° from the truth.
""",
    ),
)
