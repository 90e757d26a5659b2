"""One sentence on each term, for the ``help`` of whatever shows it."""
# ruff: noqa: E501

# fmt: off
GLOSSARY = {
    "amari": "How far an unmixing is from perfect, whatever the order and scale of the sources: 0 is perfect.",
    "burn-in": "The first iterations, left out of the averages because the chains have not yet settled.",
    "chain": "One independent run of the sampler; chains that agree are evidence that it has converged.",
    "credible interval": "A range that holds the true value with the stated probability, if the model is right.",
    "degrees of freedom": "How heavy a Student t's tails are: 1 is very heavy, and above 30 is nearly Gaussian.",
    "density": "How often a signal takes each value; a sharp peak with heavy tails is what makes a source separable.",
    "domain": "What the model is fitted on: the samples themselves, or short-time frequency (MDCT) coefficients, in which sound is sparser.",
    "ess": "Effective sample size: how many independent draws the correlated draws are worth.",
    "gain": "The prior's shape, from nearly Gaussian at small values to nearly Laplace at large ones; 1 is the sech prior.",
    "dependence": "What the separated sources still have in common, judged without the truth: 0 is nothing, and above about 0.15 separation has probably failed.",
    "iteration": "One update of every unknown in the model.",
    "kurtosis": "How spiky a signal is beside a Gaussian, which scores 0.",
    "log-likelihood": "How well the model explains the data; higher is better.",
    "mixing matrix": "How strongly each source reaches each channel.",
    "mixing model": "Whether sources reach the channels at the same instant, as in a mixing desk or on the scalp, or with delays and echoes, as in a room.",
    "noise": "The standard deviation σ of whatever each channel picks up besides the sources, in the data's units.",
    "point estimate": "A single best answer, with no measure of its uncertainty.",
    "posterior": "All the answers that fit the data and the prior, each weighted by how well it does.",
    "prior": "What is assumed about the shape of each source's distribution before the data is seen.",
    "r-hat": "Compares the chains with each other: close to 1 means that they agree.",
    "reliability": "How firmly the data pins this source down, from 0 (not at all) to 1 (completely).",
    "rmse": "The root mean square error between recovered and true signals; 0 is perfect.",
    "score function": "The slope of the negative log density: how hard the prior pulls a value towards zero.",
    "seed": "Fixes the random numbers, so that a run can be repeated exactly.",
    "si-sdr": "Scale-invariant signal-to-distortion ratio: how much louder the true source is than the error; above 20 dB the error is hard to hear.",
    "spectrogram": "How much of each frequency is present at each moment.",
    "src": "Source recovery correlation: the mean correlation between each true source and its match; 1 is perfect.",
    "thinning": "Keeping only every n-th draw, which saves memory.",
    "trace": "A quantity plotted against the iteration, one line a chain; settled chains overlap in a level band.",
    "variance share": "The part of the recording's power that comes from this source.",
}
# fmt: on
