"""Finding the recording among a file's named arrays."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icacore.errors import InputError
from icacore.read.contents import Contents
from icacore.read.limits import MAX_CHANNELS, check_channels, check_values
from icacore.read.options import ReadOptions
from icacore.read.table.clock import TIME_NAME
from icacore.read.table.roles import table_contents
from icacore.recording import Column
from icacore.settings import require_choice

Variables = dict[str, NDArray[Any]]

_DATA = re.compile(r"x|data|mix(ed|tures?)?|signals?|recording|observations|eeg|ecg|val", re.I)
_RATE = re.compile(r"fs|sr|s?rate|sfreq|fsample|sampl(e|ing)_?(rate|freq(uency)?)", re.I)
_NAMES = re.compile(r"(ch(an(nel)?)?_?)?(names|labels?)|channels|columns", re.I)


def read_variables(variables: Variables, options: ReadOptions) -> Contents:
    """Read the matrix that looks most like the data, or else the vectors of equal length."""
    variables = {name: array.squeeze() for name, array in variables.items()}
    rate = next((float(a) for a in _called(_RATE, variables) if _is_real(a, 0) and a > 0), None)
    matrices = {n: a for n, a in variables.items() if _is_real(a, 2) or (a.dtype.names and a.ndim)}
    vectors = {name: array for name, array in variables.items() if _is_real(array, 1)}
    longest = max(map(len, vectors.values()), default=0)
    if options.part is None and longest > max((a.size for a in matrices.values()), default=0):
        columns = [Column(name, array) for name, array in vectors.items() if len(array) == longest]
        check_channels(len(columns))
        return table_contents(columns, [], "columns", options, rate)
    if not matrices and options.part is None:
        raise _nothing_usable(variables)
    part = options.part or max(matrices, key=lambda name: _merit(name, matrices[name]))
    offered = matrices | vectors
    columns, orientation = _columns(
        offered[require_choice("variable", part, offered)], variables, options
    )
    n_samples = len(columns[0].values)
    columns += [
        Column(name, array)
        for name, array in vectors.items()
        if name != part and len(array) == n_samples and TIME_NAME.fullmatch(name)
    ]
    contents = table_contents(columns, [], orientation, options, rate)
    return contents.chosen_from("variable", list(matrices), part)


def _called(pattern: re.Pattern[str], variables: Variables) -> list[NDArray[Any]]:
    return [a for name, a in variables.items() if pattern.fullmatch(name.rpartition(".")[2])]


def _is_real(array: NDArray[Any], n_dimensions: int) -> bool:
    return array.dtype.kind in "biuf" and array.ndim == n_dimensions and array.size > 0


def _merit(name: str, matrix: NDArray[Any]) -> tuple[int, bool]:
    """Longest first; among equals, such as a mix and its sources, the one named like data."""
    return max(matrix.shape), bool(_called(_DATA, {name: matrix}))


def _columns(
    array: NDArray[Any], variables: Variables, options: ReadOptions
) -> tuple[list[Column], str]:
    if fields := array.dtype.names:
        check_channels(len(fields))
        check_values(array.size * len(fields))
        return [Column(name, _field(array[name].ravel())) for name in fields], "columns"
    check_values(array.size)
    matrix = array.reshape(len(array), -1)
    n_rows, n_columns = matrix.shape
    is_wide = n_rows < n_columns and n_rows <= MAX_CHANNELS
    orientation = options.orientation or ("rows" if is_wide else "columns")
    channels = matrix if orientation == "rows" else matrix.T
    check_channels(len(channels))
    labels = [
        a
        for a in _called(_NAMES, variables)
        if a.dtype.kind in "UO" and a.shape == (len(channels),)
    ]
    names = [str(label).strip() for label in labels[0]] if labels else [""] * len(channels)
    return [Column(*pair) for pair in zip(names, channels, strict=True)], orientation


def _field(values: NDArray[Any]) -> NDArray[Any] | list[str]:
    return values if _is_real(values, 1) else values.astype(str).tolist()


def _nothing_usable(variables: Variables) -> InputError:
    largest = max(variables.values(), key=np.size, default=np.empty(0))
    if largest.dtype.kind == "c":
        return InputError("Its numbers are complex. Save real numbers, samples × channels.")
    if largest.ndim > 2 and largest.size:
        return InputError(
            f"Its array has {largest.ndim} dimensions, {largest.shape}. Join any epochs end to "
            "end, and save samples × channels."
        )
    return InputError("It holds no array of numbers. Save an array of samples × channels.")
