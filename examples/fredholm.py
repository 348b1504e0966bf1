"""The Fredholm study of Ji, Shen, Chen, Li and Wang (2022): five filters, 500 draws of noise."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skgeoinv import AdaptiveTikhonovTSVD, TikhonovRegressor, TSVDRegressor
from skgeoinv.datasets import make_fredholm

NOISE = 1e-3
N_TERMS_SHOWN = 12


def fit_all(A, y):
    models = {
        "Tikhonov": TikhonovRegressor(alpha="mse"),
        "TSVD": TSVDRegressor(n_components="mse"),
        "partial": AdaptiveTikhonovTSVD(variant="partial"),
        "initial": AdaptiveTikhonovTSVD(variant="initial"),
        "iterative": AdaptiveTikhonovTSVD(),
    }
    return {name: model.fit(A, y) for name, model in models.items()}


def deviations(model):
    """Of each coefficient, in the shape of coef_."""
    return model.predict(np.eye(model.n_features_in_), return_std=True)[1].T


def summary(model, truth):
    errors, spread = np.abs(model.coef_ - truth), deviations(model)
    return {
        "rms error": np.sqrt(np.mean(errors**2)),
        "own estimate": np.sqrt(model.mse_.mean() / len(truth)),
        "median alpha": np.median(model.alpha_),
        "variance / true": model.noise_variance_.mean() / NOISE**2,
        "95 % coverage": np.mean(errors <= 1.96 * spread),
        "with bias": np.mean(errors <= 1.96 * np.hypot(spread, model.coef_bias())),
    }


def plot_solutions(ax, models, truth):
    x, adaptive = np.linspace(0, 1, len(truth)), models["iterative"]
    ax.plot(x, truth, "k", label="truth")
    for name, colour in [("Tikhonov", "C0"), ("TSVD", "C1"), ("iterative", "C4")]:
        ax.plot(x, models[name].coef_[0], colour, label=name)
    centre, half = adaptive.coef_[0], 1.96 * deviations(adaptive)[0]
    ax.fill_between(x, centre - half, centre + half, color="C4", alpha=0.2, label="its 95 % band")
    ax.set(title="One draw", xlabel="x", ylabel="f(x)")
    ax.legend()


def plot_errors(ax, models, truth):
    for name, model in models.items():
        errors = np.sqrt(np.mean((model.coef_ - truth) ** 2, axis=0))
        ax.plot(np.linspace(0, 1, len(truth)), errors, label=name)
    ax.set(title="Error over all draws", xlabel="x", ylabel="root mean square", ylim=0)
    ax.legend(ncols=2)


def plot_sets(ax, model):
    terms, bottom = np.arange(N_TERMS_SHOWN), np.zeros(N_TERMS_SHOWN)
    kinds = {"undamped": "C2", "damped": "C8", "dropped": "0.85"}
    for position, (label, colour) in enumerate(kinds.items()):
        shares = np.mean([np.isin(terms, sets[position]) for sets in model.index_sets_], axis=0)
        ax.bar(terms + 1, shares, bottom=bottom, color=colour, label=label)
        bottom += shares
    ax.set(title="Sets of the initial variant", xlabel="term", ylabel="share of draws")
    ax.legend(loc="upper right")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the figure")
    parser.add_argument("--small", action="store_true", help="50 draws in place of 500")
    parser.add_argument("--denominator", choices=["paper", "classical"], default="paper")
    options = parser.parse_args()

    A, y, truth = make_fredholm(
        50 if options.small else 500, noise=NOISE, denominator=options.denominator, random_state=0
    )
    models = fit_all(A, y)
    table = pd.DataFrame({name: summary(model, truth) for name, model in models.items()}).T
    print(table.to_string(float_format="{:.3g}".format))
    for other in ("Tikhonov", "TSVD"):
        gain = 1 - table.loc["iterative", "rms error"] / table.loc[other, "rms error"]
        print(f"The iterative solution's error is {gain:.1%} under that of {other}.")

    figure, axes = plt.subplots(1, 3, figsize=(14, 4.2), layout="constrained")
    plot_solutions(axes[0], models, truth)
    plot_errors(axes[1], models, truth)
    plot_sets(axes[2], models["initial"])
    options.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out / "fredholm.png", dpi=130)


if __name__ == "__main__":
    main()
