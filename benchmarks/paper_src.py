"""Where the paper's printed SRC falls among single data sets, for the methods that differ from it.

Run as ``python -m benchmarks.paper_src [--quick]``.
"""

import argparse

import numpy as np

from icacore.pipeline import separate
from icacore.simulate import PAPER_FAMILIES, Mixture, paper_case, simulate
from icacore.studies.compare import score
from icacore.studies.printed import PRINTED

METHODS = ("fastica", "jade", "fobi", "sobi")


def row(label: str, family: str, truths: list[Mixture]) -> str:
    cells = []
    for method in METHODS:
        found = [score(separate(truth.recording, method), truth)["src"] for truth in truths]
        low, high = np.quantile(found, [0.025, 0.975])
        printed = PRINTED[method][family][1]
        cells.append(f"{np.mean(found):.3f} ({low:.3f} to {high:.3f}); paper {printed:.3f}")
    return f"| {label} | {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="20 data sets a row instead of 200")
    seeds = range(20 if parser.parse_args().quick else 200)
    print(f"Mean SRC and its central 95% over {len(seeds)} data sets of 500 × 4, σ = 0.01.\n")
    print(f"| sources | {' | '.join(METHODS)} |\n|{'---|' * (len(METHODS) + 1)}")
    for family in PAPER_FAMILIES:
        print(row(family, family, [simulate(family, 500, 4, seed=seed) for seed in seeds]))
    print(row("sech by the paper's recipe", "sech", [paper_case(1, seed) for seed in seeds]))
