"""FastICA (Hyvärinen and Oja 2000), by scikit-learn with its default contrast and tolerance."""

from sklearn import decomposition

from icacore.fit.peers.library import LibraryOptimiser


class FastICA(LibraryOptimiser):
    """The symmetric fixed-point iteration with the log cosh contrast."""

    limit = 200

    def solve(self) -> None:
        model = decomposition.FastICA(
            whiten=False, w_init=self.unmixing, max_iter=self.most_iterations
        )
        self.unmixing = model.fit(self.white).components_
