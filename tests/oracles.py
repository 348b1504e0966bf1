"""The mathematics written naively, as the tests' independent reference."""

import numpy as np
import pyshtools
from numpy.polynomial.legendre import legval
from scipy.special import roots_legendre

RADIUS = 6378136.3
G = 6.6743e-11
OBSERVABLES = ["potential", "gravity_disturbance", "gravity_anomaly", "radial_gradient"]


def scattered(rng, count, heights=(2e5, 6e5), region=(-180, 180, -90, 90)):
    west, east, south, north = region
    sines = rng.uniform(*np.sin(np.radians([south, north])), count)
    radii = RADIUS + rng.uniform(*heights, count)
    return np.column_stack([rng.uniform(west, east, count), np.degrees(np.arcsin(sines)), radii])


def vectors(points):
    lon, lat = np.radians(np.asarray(points, float)[:, :2]).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def sphere_rule(count):
    sines, weights = roots_legendre(count)
    lon, lat = np.meshgrid(np.arange(2 * count) * 180 / count, np.degrees(np.arcsin(sines)))
    return np.column_stack([lon.ravel(), lat.ravel()]), np.repeat(
        weights, 2 * count
    ) * np.pi / count


def degrees_up_to(max_degree):
    return np.repeat(np.arange(max_degree + 1), 2 * np.arange(max_degree + 1) + 1)


def harmonics(points, max_degree):
    """Orthonormal harmonics from pyshtools: by degree, then order from -n to n."""
    n = degrees_up_to(max_degree)
    m = np.arange(len(n)) - n * (n + 1)
    return np.array(
        [
            pyshtools.expand.spharm(max_degree, 90 - lat, lon, normalization="ortho")[
                (m < 0).astype(int), n, abs(m)
            ]
            for lon, lat in np.asarray(points, float)[:, :2]
        ]
    )


def basis(unknown, n):
    return np.sqrt(2 * n + 3) if unknown == "density" else np.ones(len(n))


def forward(unknown, observable, n, r):
    source = 1.0
    if unknown == "density":
        source = 4 * np.pi * G * RADIUS**2 / ((2 * n + 1) * np.sqrt(2 * n + 3))
    factor = {
        "potential": 1.0,
        "gravity_disturbance": (n + 1) / r,
        "gravity_anomaly": (n - 1) / r,
        "radial_gradient": (n + 1) * (n + 2) / r**2,
    }[observable]
    return source * factor * (RADIUS / r) ** (n + 1)


def kernel_series(X, centres, h, last, unknown="potential", observable="potential", smoothness=0):
    """The design matrix of unit kernels, summed term by term."""
    n = np.arange(last + 1.0)
    symbol, addition = h**n * basis(unknown, n), (2 * n + 1) / (4 * np.pi)
    norm = np.sqrt(np.sum((symbol * (n + 0.5) ** smoothness) ** 2 * addition))
    rows = zip(vectors(X) @ vectors(centres).T, X[:, 2], strict=True)
    terms = symbol * addition / norm
    return np.array([legval(t, terms * forward(unknown, observable, n, r)) for t, r in rows])


def tikhonov(A, gram, y, alpha):
    return np.linalg.solve(A.T @ A + alpha * gram, A.T @ y)


def rfmp(A, gram, y, alpha, n_steps):
    """Fischer and Michel (2012), algorithm 5.1."""
    coef, residual, chosen = np.zeros(A.shape[1]), y.copy(), []
    for _ in range(n_steps):
        top = residual @ A - alpha * coef @ gram
        bottom = np.sum(A**2, axis=0) + alpha * np.diag(gram)
        best = np.argmax(top**2 / bottom)
        coef[best] += top[best] / bottom[best]
        residual -= top[best] / bottom[best] * A[:, best]
        chosen.append(best)
    return chosen, coef


def rofmp(A, gram, y, alpha, n_steps, restart):
    """Gutting et al. (2016), algorithm 2.2, with restarts."""
    coef, chosen = np.zeros(A.shape[1]), []
    for step in range(n_steps):
        cycle = chosen[step - step % restart :]
        remainders = np.eye(len(coef))  # column d is d - B(d)
        if cycle:
            remainders[cycle] -= np.linalg.lstsq(A[:, cycle], A, rcond=None)[0]
        images = A @ remainders
        top = (y - A @ coef) @ images - alpha * coef @ gram @ remainders
        bottom = np.sum(images**2, axis=0) + alpha * np.sum(
            remainders * (gram @ remainders), axis=0
        )
        bottom[cycle] = np.inf
        best = np.argmax(top**2 / bottom)
        coef += top[best] / bottom[best] * remainders[:, best]
        chosen.append(best)
    return chosen, coef


def relative_error(actual, expected):
    return np.linalg.norm(np.asarray(actual) - expected) / np.linalg.norm(expected)
