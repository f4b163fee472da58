import json
from pathlib import Path

import hunch
import numpy as np
import pandas as pd
import pytest
from header import ROOT

SUM = hunch.Program("""
data optional int k[T]
for t in range(T) { if not missing(k[t]) { score(k[t] * 10 ** t) } }
""")


def total(data):
    return SUM.compile(data, backend="reference").log_density()


@pytest.mark.parametrize(
    "k",
    [
        [1, 0, 3],
        (1.0, 0.0, 3.0),
        [1, None, 3],
        [1, np.nan, 3],
        np.array([3, 9, 0, 9, 1], ">i2")[::-2],
        np.array([1, 0, 3], np.uint64),
        np.array([1, 0, 3], np.float16),
        np.ma.masked_equal([1, 7, 3], 7),
        pd.Series([1, pd.NA, 3], dtype="Int64"),
        pd.Series([1, pd.NA, 3], dtype=object),
        pd.Series([1, 0, 3], dtype="category", index=[5, 2, 9]),
    ],
)
def test_every_form_of_an_array(k):
    assert total({"k": k}) == 301


def test_frames_and_files():
    frame = pd.DataFrame({"when": pd.date_range("2020-01-01", periods=3), "a note": list("abc"), "k": [1, 0, 3]})
    frame.to_csv("k.csv", index=False)
    np.save("k.npy", frame["k"])
    assert total(frame) == total("k.csv") == total({"k": Path("k.npy")}) == 301


def test_column_major_matrices():
    data = {"m": np.asfortranarray([[1, 2], [3, 4]])}
    assert hunch.compile("data real m[2, 2]; score(m[0, 1])", data, backend="reference").log_density() == 2


@pytest.mark.parametrize(
    "k",
    [["1", "2"], pd.Series(["1", "2"]), [[1], [2, 3]], [1j], [1.5], [2**70], pd.date_range("2020", periods=2), 3],
)
def test_what_is_no_such_array_is_refused(k):
    with pytest.raises(hunch.DataError, match="k"):
        total({"k": k})


def test_a_misspelt_name_is_offered():
    with pytest.raises(hunch.DataError, match="'prices'"):
        hunch.compile("data real price[T]", {"prices": [1]})


def test_stored_files_of_format_1():
    folder = ROOT / "test/formats/version-1"
    model = hunch.load(folder / "model.hunch", folder / "data.json", backend="reference")
    stored = json.loads((folder / "optimize.json").read_text())
    expected = pytest.approx(stored["hunch.fit"]["log_density"], rel=1e-12)
    assert model.log_density(folder / "optimize.json") == expected
    with pytest.warns(hunch.HunchWarning, match="'precision'"):
        assert model.log_density(stored) == expected
    assert hunch.Draws.load(folder / "sample")["level"][0, 0, 1, 0] == 1.57089776735284
