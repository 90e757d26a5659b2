"""The main table of Datta, Ghosh and Polson, as printed there. Nothing here is our measurement."""

# method → family → (Amari, SRC, RMSE). The paper's Gibbs-ICE is Algorithm 1, our "gibbs-paper".
# fmt: off
PRINTED = {
    "gibbs-paper": {"sech": (1.787, 0.858, 2.577), "t3": (1.480, 0.725, 2.546),
                    "laplace": (1.543, 0.983, 2.444), "mixed": (2.129, 0.740, 2.217)},
    "fastica":     {"sech": (2.005, 0.960, 2.777), "t3": (1.203, 0.994, 2.096),
                    "laplace": (1.693, 0.993, 3.432), "mixed": (1.854, 0.9973, 3.079)},
    "jade":        {"sech": (1.691, 0.986, 2.497), "t3": (1.397, 0.988, 2.396),
                    "laplace": (1.263, 0.992, 3.151), "mixed": (1.421, 0.981, 2.414)},
    "sobi":        {"sech": (1.810, 0.806, 3.471), "t3": (1.510, 0.739, 3.458),
                    "laplace": (1.449, 0.748, 3.027), "mixed": (1.844, 0.793, 2.854)},
    "fobi":        {"sech": (2.021, 0.847, 3.024), "t3": (1.530, 0.872, 2.251),
                    "laplace": (1.549, 0.895, 3.145), "mixed": (1.536, 0.882, 2.420)},
    "pearson":     {"sech": (1.975, 0.725, 2.882), "t3": (1.577, 0.772, 3.471),
                    "laplace": (1.610, 0.830, 3.602), "mixed": (2.148, 0.685, 1.354)},
    "prodenica":   {"sech": (1.423, 0.851, 2.589), "t3": (1.782, 0.798, 3.396),
                    "laplace": (1.521, 0.719, 3.784), "mixed": (1.833, 0.883, 2.759)},
    "steady":      {"sech": (1.477, 0.863, 3.383), "t3": (1.717, 0.991, 2.561),
                    "laplace": (1.595, 0.864, 3.520), "mixed": (1.695, 0.992, 3.168)},
}
# fmt: on

WHY_NOT_COMPARABLE = (
    'Columns marked "paper" are copied from the paper, not measured here, and only their SRC is '
    "comparable with ours. The paper's Amari distance is taken of W⁻¹Ŵ, which changes when the "
    "sources are reordered, so that even a perfect estimate scores far from 0; ours is of ŴA, "
    "with sources at unit variance. Its RMSE cannot come from matching pairs of sources and "
    "mixing columns, because any square unmixing rebuilds the recording exactly; ours reorders "
    "the two together, and is also given against the noise-free signal."
)
