"""What the greedy estimators share: stopping, the search, warm starts and refinement."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.utils import check_array

from skgeoinv._utils.checks import check_integer, check_option, check_real
from skgeoinv._utils.types import FloatArray
from skgeoinv.dictionary._field import Field
from skgeoinv.estimators._blockwise import BlockwiseModel
from skgeoinv.estimators._weights import Weighting
from skgeoinv.solvers._exact_search import MOST_DENSE_ATOMS, search_exactly
from skgeoinv.solvers._problem import Offset, Problem
from skgeoinv.solvers._pursuit import Method
from skgeoinv.solvers._run import Run, StoppingRules
from skgeoinv.solvers._working_search import Schedule, search_working_set


class GreedyModel(BlockwiseModel):
    alpha: float
    max_iter: int
    tol: float | None
    residual_tol: float | None
    search: str
    initial: Any
    warm_start: bool
    verbose: int

    @abstractmethod
    def _method(self, on_working_set: bool) -> Method:
        """A new method, for one run."""

    @abstractmethod
    def _schedule(self) -> Schedule:
        """How the working set proceeds for this method."""

    def _check_parameters(self) -> None:
        check_real(self.alpha, "alpha")
        check_option(self.search, "search", ("auto", "exact", "working_set"))
        self._stopping_rules()
        self._method(on_working_set=False)

    def _stopping_rules(self) -> StoppingRules:
        return StoppingRules(
            check_integer(self.max_iter, "max_iter", low=1),
            check_real(self.tol or 0.0, "tol"),
            check_real(self.residual_tol or 0.0, "residual_tol"),
        )

    def _uses_working_set(self, problem: Problem) -> bool:
        if self.search == "auto":
            return problem.n_atoms > MOST_DENSE_ATOMS
        return self.search == "working_set"

    def _assemble(self, X: FloatArray, targets: FloatArray, weighting: Weighting) -> Problem:
        problem = super()._assemble(X, targets, weighting)
        if self.initial is None or self.dictionary_ is None:
            return problem
        field, span, metric = self.initial, self.dictionary_._span(), self.dictionary_._metric()
        if not isinstance(field, Field):
            raise TypeError(f"With a dictionary, initial must be a Field, got {type(field)}.")
        span.body.require_same(field._span.body, "refine an initial field")
        if field.n_targets not in (1, problem.n_targets):
            raise ValueError(f"initial has {field.n_targets} targets, and y {problem.n_targets}.")
        columns = np.broadcast_to(field._columns, (len(field._span), problem.n_targets))
        offset = Offset(
            span.inner_products(field._span, metric).apply(columns),
            field._span.inner_products(field._span, metric).quadratic_form(columns),
            problem.squared_target_norms,
        )
        explained = field.observe(X, self.dictionary_.observable).reshape(len(X), -1)
        return problem.with_targets(weighting.whiten(targets - explained), offset)

    def _is_continued(self) -> bool:
        return bool(self.warm_start) and hasattr(self, "coef_")

    def _starts(self, problem: Problem) -> FloatArray:
        """The coefficients to start from, of shape (n_targets, n_atoms)."""
        shape = (problem.n_targets, problem.n_atoms)
        if self._is_continued():
            starts, name = np.atleast_2d(self.coef_), "With warm_start, the earlier coef_"
        elif self.initial is not None and self.dictionary_ is None:
            if isinstance(self.initial, Field):
                raise TypeError("Without a dictionary, initial must be coefficients, not a Field.")
            starts = check_array(
                np.atleast_2d(self.initial), dtype=np.float64, input_name="initial"
            )
            name = "initial"
        else:
            return np.zeros(shape)
        if starts.shape not in (shape, (1, problem.n_atoms)):
            raise ValueError(
                f"{name} has shape {starts.shape}, but this fit has {shape[0]} targets and "
                f"{shape[1]} atoms. To go on with other atoms, pass initial=solution_."
            )
        return np.array(np.broadcast_to(starts, shape))

    def _runs(
        self, problem: Problem, alphas: Sequence[float], on_steps: Callable[[int], object]
    ) -> list[list[Run]]:
        """For each target, a run for each alpha."""
        rules, on_working_set = self._stopping_rules(), self._uses_working_set(problem)
        return [
            [
                Run(problem, target, float(a), self._method(on_working_set), rules, start, on_steps)
                for a in alphas
            ]
            for target, start in enumerate(self._starts(problem))
        ]

    def _search(self, problem: Problem, runs: list[list[Run]]) -> None:
        if self._uses_working_set(problem):
            for runs_of_target in runs:
                search_working_set(runs_of_target, self._schedule())
        else:
            search_exactly([run for runs_of_target in runs for run in runs_of_target])

    def _solve_path(self, problem: Problem, alphas: Sequence[float]) -> FloatArray:
        """The coefficients for each alpha, of shape (n_alphas, n_atoms, n_targets)."""
        with self._progress(len(alphas) * problem.n_targets) as on_steps:
            runs = self._runs(problem, alphas, on_steps)
            self._search(problem, runs)
        return np.array([[run.coefficients for run in own] for own in runs]).transpose(1, 2, 0)

    def _fit_problem(self, problem: Problem) -> None:
        with self._progress(problem.n_targets) as on_steps:
            runs = self._runs(problem, [self.alpha], on_steps)
            try:
                self._search(problem, runs)
            except KeyboardInterrupt:
                warnings.warn(
                    "The fit was interrupted, and keeps the steps taken so far. "
                    "To continue, set warm_start=True and fit again.",
                    stacklevel=3,
                )
        self._store_runs(problem, [run for (run,) in runs])

    def _store_runs(self, problem: Problem, runs: list[Run]) -> None:
        histories = [_history(run) for run in runs]
        if self._is_continued():
            earlier = self.history_ if isinstance(self.history_, list) else [self.history_]
            histories = [
                {name: np.concatenate([before[name], values]) for name, values in history.items()}
                for before, history in zip(earlier * len(runs), histories, strict=False)
            ]
        self._store_solution(problem, np.column_stack([run.coefficients for run in runs]))
        if self.solution_ is not None and self.initial is not None:
            self.solution_ = self.initial + self.solution_
        self.history_: Any = self._per_target(histories)
        self.selected_ = self._per_target([history["atom"] for history in histories])
        counts = [len(history["atom"]) for history in histories]
        self.n_iter_ = counts[0] if self._is_single_target else np.array(counts)
        self.stop_reason_ = self._per_target([run.stop_reason or "interrupted" for run in runs])

    @contextmanager
    def _progress(self, n_runs: int) -> Iterator[Callable[[int], object]]:
        if not self.verbose:
            yield lambda count: None
            return
        from tqdm.auto import tqdm

        with tqdm(total=n_runs * self.max_iter, desc=type(self).__name__, unit="step") as bar:
            yield bar.update


def _history(run: Run) -> dict[str, Any]:
    steps = run.steps
    squared_residuals = np.maximum(steps.squared_residuals, 0.0)
    squared_norms = np.maximum(steps.squared_norms, 0.0)
    return {
        "atom": steps.atoms,
        "coefficient": steps.sizes,
        "residual_norm": np.sqrt(squared_residuals),
        "solution_norm": np.sqrt(squared_norms),
        "objective": squared_residuals + run.alpha * squared_norms,
    }
