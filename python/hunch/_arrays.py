"""Python values as the library's named arrays, and its cells as NumPy arrays."""

import ctypes
import numbers
import os
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hunch._calls import Handle, PathLike, call, create, encoded, number_of
from hunch._library import ENUMERATIONS, MISSING_INT, library
from hunch.errors import DataError

Array: TypeAlias = NDArray[Any]
DTYPES = {"real": np.dtype(np.float64), "int": np.dtype(np.int64)}


class Named(Protocol):
    """A dict, a pandas DataFrame, an open .npz file or a Fit."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


Source = Named | PathLike | None


def _from_objects(name: str, cells: Array) -> Array:
    """None and pandas.NA are missing. Text is refused, though NumPy would parse it."""
    missing = np.array([cell is None or type(cell).__name__ == "NAType" for cell in cells.flat], bool)
    missing = missing.reshape(cells.shape)
    for cell in cells[~missing]:
        if not isinstance(cell, numbers.Real | Decimal | np.bool_):
            raise DataError(f"'{name}' must hold numbers, but has {cell!r}")
    are_ints = all(isinstance(cell, numbers.Integral) and abs(int(cell)) < 2**63 for cell in cells[~missing])
    return _with_gaps(np.where(missing, 0, cells).astype(np.int64 if are_ints else np.float64), missing)


def _with_gaps(cells: Array, missing: Array) -> Array:
    return np.where(missing, MISSING_INT if cells.dtype.kind == "i" else np.nan, cells)


def as_cells(name: str, value: object) -> Array:
    """Row-major float64 or int64."""
    if isinstance(value, np.ma.MaskedArray):
        return np.asarray(_with_gaps(as_cells(name, value.data), np.ma.getmaskarray(value)), order="C")
    try:
        cells = np.asarray(value)
        if cells.dtype.kind == "O":
            cells = _from_objects(name, cells)
    except DataError:
        raise
    except (ValueError, OverflowError) as cause:
        raise DataError(f"'{name}' is not an array of numbers: {cause}") from None
    if cells.dtype.kind not in "biuf":
        raise DataError(f"'{name}' must hold numbers, but its type is {cells.dtype}")
    is_real = cells.dtype.kind == "f" or (cells.dtype.kind == "u" and int(cells.max(initial=0)) >= 2**63)
    return np.asarray(cells, DTYPES["real" if is_real else "int"], order="C")


def _set(arrays: Handle, name: str, value: object) -> None:
    cells = as_cells(name, value)
    kind = number_of("type", "real" if cells.dtype.kind == "f" else "int")
    dims = (ctypes.c_int64 * cells.ndim)(*cells.shape)
    call(library.hunch_arrays_set, arrays, encoded(name), kind, cells.ndim, dims, cells.ctypes.data)


def _items(source: Named | None) -> list[tuple[str, object]]:
    if source is not None and not hasattr(source, "items"):
        raise TypeError(f"expected arrays by name, or the path of a file, and not {type(source).__name__}")
    return [] if source is None else [(name, value) for name, value in source.items() if isinstance(name, str)]


def data_arrays(program: Handle, source: Source) -> Handle:
    arrays = create("arrays")
    if isinstance(source, str | os.PathLike):
        call(library.hunch_arrays_load_data, arrays, program, encoded(source))
        return arrays
    for name, value in _items(source):
        if not library.hunch_program_reads(program, encoded(name)):
            # Only its name matters, which a message may offer in place of one that is absent.
            if name.isidentifier():
                _set(arrays, name, 0)
        elif isinstance(value, os.PathLike):
            call(library.hunch_arrays_load_array, arrays, program, encoded(name), encoded(value), None)
        else:
            _set(arrays, name, value)
    return arrays


def value_arrays(program: Handle, source: Source) -> Handle:
    arrays = create("arrays")
    if isinstance(source, str | os.PathLike):
        call(library.hunch_arrays_load_values, arrays, program, encoded(source))
        return arrays
    for name, value in _items(source):
        # The rest cannot name an unknown, and need not be numbers: "hunch.fit" in a stored fit is not.
        if name.isidentifier():
            _set(arrays, name, value)
    return arrays


def copy_from(address: int | None, shape: tuple[int, ...], dtype: np.dtype[Any] = DTYPES["real"]) -> Array:
    cells = np.empty(shape, dtype)
    if address:
        ctypes.memmove(cells.ctypes.data, address, cells.nbytes)
    return cells


def describe(prefix: str, owner: Handle, number: int) -> tuple[str, tuple[int, ...], np.dtype[Any]]:
    """The name, shape and type of a model's unknown or a fit's value."""
    name, kind, rank, dims = (
        getattr(library, f"hunch_{prefix}_{field}")(owner, number) for field in ("name", "type", "rank", "dims")
    )
    return name.decode(), tuple(copy_from(dims, (rank,), DTYPES["int"]).tolist()), DTYPES[ENUMERATIONS["type"][kind]]


def plain(cells: Array) -> Any:
    """A scalar as a Python number. Ints with missing cells are masked."""
    if cells.dtype.kind == "i" and (cells == MISSING_INT).any():
        return np.ma.masked_equal(cells, MISSING_INT)
    return cells.item() if cells.ndim == 0 else cells
