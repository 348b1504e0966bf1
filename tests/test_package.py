"""The shape of the package: its layers, its public names, and what an import costs."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import skgeoinv

PACKAGE = Path(skgeoinv.__file__).parent
LAYERS = [
    "exceptions", "_utils", "geometry", "dictionary", "solvers", "estimators", "model_selection",
    "io", "datasets", "grace", "plotting", "cli",
]  # fmt: skip
PUBLIC = ["", "exceptions", "geometry", "model_selection", "io", "datasets", "grace", "plotting"]


def imports_of(layer):
    for path in [*PACKAGE.glob(f"{layer}/*.py"), *PACKAGE.glob(f"{layer}.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom | ast.Import):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((prefix + alias.name).split(".") for alias in node.names)


def run(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    ours = [name for name in imports_of(layer) if name[0] == "skgeoinv"]
    used = {part for name in ours for part in name[1:2]} - {"__version__"}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_solvers_know_no_sphere_and_no_scikit_learn():
    used = {part for name in imports_of("solvers") for part in name[:2]}
    assert not used & {"sklearn", "geometry", "dictionary"}


def test_modules_inside_a_layer_are_private():
    assert [path.name for path in PACKAGE.glob("[!_]*/[!_]*.py")] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_nothing_is_public_by_accident(name):
    module = importlib.import_module(f"skgeoinv.{name}".rstrip("."))
    visible = {name for name in vars(module) if not name.startswith("_")} - set(LAYERS)
    assert visible == set(module.__all__)
    assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_importing_loads_no_heavy_library():
    modules = ", ".join(f"skgeoinv.{name}".rstrip(".") for name in PUBLIC)
    loaded = set(run(f"import sys, {modules}; print(*sys.modules)").split())
    assert not loaded & {"pyshtools", "matplotlib", "xarray", "shapely", "boule", "dask"}


def test_a_second_process_compiles_nothing():
    code = """
from numba.core import event
from skgeoinv import *
from skgeoinv.geometry import at_radius, reuter_grid
X = at_radius(reuter_grid(20), 7e6)
dictionary = Dictionary([Harmonics(9), Kernels(X, h=0.8)])
with event.install_recorder("numba:compile") as compiled:
    RFMPRegressor(dictionary, max_iter=9, search="working_set").fit(X, X[:, 1]).predict(X)
    ROFMPRegressor(dictionary, max_iter=9).fit(X, X[:, 1])
print(len(compiled.buffer))
"""
    run(code)
    assert int(run(code)) == 0
