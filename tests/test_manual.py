"""The code in the README, the docs and the examples runs."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_code_of_a_page_runs(page):
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        padding = "\n" * text.count("\n", 0, block.start(1))  # so that errors name the page's line
        exec(compile(padding + block[1], page, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.name)
def test_example_draws_its_figures(script, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script.name, "--small"])
    runpy.run_path(str(script), run_name="__main__")
    assert list(Path("out").glob("*.png"))


def test_parameter_study_resumes(monkeypatch, capsys):
    script = ROOT / "benchmarks" / "parameter_study.py"
    monkeypatch.setattr(sys, "argv", [script.name, "--small", "--scenarios", "500,5,cn,S"])
    runpy.run_path(str(script), run_name="__main__")
    table = capsys.readouterr().out
    paths = {path: path.stat().st_mtime_ns for path in Path("out").glob("*/R*FMP_*.csv")}
    runpy.run_path(str(script), run_name="__main__")
    assert len(paths) == table.count("| 500,5,cn,S |") == 2
    assert capsys.readouterr().out == table
    assert paths == {path: path.stat().st_mtime_ns for path in paths}
