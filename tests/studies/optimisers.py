"""Our VBIC optimiser against SciPy's, in the same flow: `python -m tests.studies.optimisers`.

SciPy gets the same objective, bounds, scaling, Jacobian and warm-started circuit solutions. The priors must
stay quadratic, so the robust loss is put into the residuals, in place of `loss="soft_l1"`.
"""

import time
from unittest import mock

import numpy as np
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

import extraction
from extraction.vbic.fit import optimiser
from tests.support.data import PUBLIC_DATA, WITH_DUMMIES

_ROUNDS = 2  # the misfit that scales the residuals is found anew for each


def by_scipy(self, expected, start, iterations, report=None):
    if not self._priors:
        return dict(self._values), start
    centre = self._positions(expected)
    accepted = {
        "x": np.clip(self._positions(self._values), self._low, self._high),
        "at": start,
        "slopes": np.zeros((*start.state.shape, len(centre))),
    }
    tried = {}

    def residuals(x, loss):
        near = accepted["at"].state + np.dot(accepted["slopes"], x - accepted["x"])
        at = tried[x.tobytes()] = self._objective.evaluate(self._values_at(x), near)
        softened = at.residuals * np.sqrt(2 / (1 + np.hypot(1, at.residuals / loss.outlier)))
        return np.concatenate([loss.weights * softened / loss.misfit, x - centre])

    def jacobian(x, loss):
        at = tried[x.tobytes()]
        plain, slopes = self._jacobian(x, at)
        accepted.update(x=x.copy(), at=at, slopes=slopes)
        root = np.hypot(1, at.residuals / loss.outlier)
        chain = loss.weights * np.sqrt((1 + root) / 2) / root / loss.misfit
        return np.vstack([plain * chain[:, None], np.eye(len(x))])

    for _ in range(_ROUNDS):
        loss = self._loss(accepted["at"], optimiser._POOR_START)
        bounds, most = (self._low, np.maximum(self._high, self._low + 1e-9)), max(3, iterations)
        found = least_squares(
            residuals, accepted["x"], jacobian, bounds, method="trf", ftol=1e-3, max_nfev=most, args=(loss,)
        )
        accepted.update(x=found.x, at=tried[found.x.tobytes()])
    return self._values_at(accepted["x"]), accepted["at"]


def timed(device):
    started = time.process_time()
    result = extraction.extract_vbic(device)
    return time.process_time() - started, result


def main():
    rivals = {"ours": optimiser.Optimiser.minimise, "trf": by_scipy}
    for name in WITH_DUMMIES:
        device = extraction.load(PUBLIC_DATA / "ihp" / name)
        for rival, minimise in rivals.items():
            with mock.patch.object(optimiser.Optimiser, "minimise", minimise), threadpool_limits(1):
                seconds, result = timed(device)
            error = np.mean(list(result.summary.values()))
            print(f"{name:14}{rival:8}{seconds:5.2f} s, mean of the RMS errors {error:.2f} %")


if __name__ == "__main__":
    main()
