"""The Python examples of every page. test/docs/run_page.py runs the other kinds."""

import re
import shutil
from pathlib import Path

import pytest
from header import ROOT

BLOCKS = {
    page.name: re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def run_page(page):
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copytree(ROOT / "test/formats/version-1/sample", "fit")
    names = {}
    for block in BLOCKS[page]:
        exec(block, names)
    return names


def test_the_tutorial():
    names = run_page("python.md")
    assert -names["result"].fun == pytest.approx(names["mode"].objective, abs=1e-4)
    assert names["draws"]["memory"].mean() == pytest.approx(0.7, abs=0.1)
    assert Path("volatility.png").read_bytes().startswith(b"\x89PNG")
    assert names["probit"].optimize()["z"] == pytest.approx(1.95996, abs=1e-4)


@pytest.mark.parametrize("page", [page for page, blocks in BLOCKS.items() if blocks and page != "python.md"])
def test_another_page(page):
    run_page(page)
