"""The two cases of Gerhards, Pereverzyev and Tkachenko: the quality of the choice, and its cost."""

import numpy as np
from harness import report, timed
from sklearn.base import clone

from skgeoinv import MultiObservationCombiner
from skgeoinv.datasets import make_satellite_and_ground

REPEATS = 5


def fit(model, data):
    return clone(model).fit(
        data.X, data.y, groups=data.groups, quadrature_weight=data.quadrature_weight
    )


def quality(case, ground_noise, satellite_noise):
    data = make_satellite_and_ground(
        case, ground_noise=ground_noise, satellite_noise=satellite_noise, random_state=0
    )
    combiner = fit(MultiObservationCombiner(candidates=data.candidates, strategy="aggregate"), data)
    errors = np.array([data.relative_error(model.solution_) for model in combiner.estimators_])
    name = f"case {case}, noise {ground_noise:g} and {satellite_noise:g}"
    report(f"{name}: least error of 100", errors.min())
    target = 1.05 if ground_noise == satellite_noise else None
    report(f"{name}: chosen / least", errors[combiner.best_index_] / errors.min(), at_most=target)
    report(f"{name}: error of the aggregate", data.relative_error(combiner.solution_))


def cost(name, cap):
    data = make_satellite_and_ground(2, cap=cap, random_state=0)
    models = data.candidates[0], MultiObservationCombiner(candidates=data.candidates)
    seconds = [[timed(fit, model, data)[0] for model in models] for _ in range(REPEATS)]
    one, all_and_choice = np.median(seconds, axis=0)
    report(f"degree 130, {name}: one candidate, s", one)
    report(f"degree 130, {name}: 100 candidates and the choice, s", all_and_choice)
    report(f"degree 130, {name}: ratio", all_and_choice / one, at_most=5)


def main():
    cost("polar cap", None)
    cost("cap over Africa", (20, 5, 45.6))
    for case in (1, 2):
        for noise in [(0.001, 0.001), (0.1, 0.1), (0.1, 0.001)]:
            quality(case, *noise)


if __name__ == "__main__":
    main()
