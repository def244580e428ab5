"""Run a formula on each of many cells, in one compiled loop with no temporary arrays."""

import ctypes
import hashlib
import os
import platform
import re
import shlex
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from verify.base.arrays import Array, blocks
from verify.base.files import cache_folder, write_atomically
from verify.base.tracing import Trace, Untraceable

# Below this many cells, NumPy takes less time than the compiler would.
COMPILED_FROM = 30_000
# Beyond this many statements, the compiler takes minutes.
MOST_STATEMENTS = 12_000
FLAGS = "-O2 -march=native -fopenmp-simd -fno-math-errno -fno-trapping-math -shared -fPIC"
# glibc has these for several numbers at once, on x86_64.
VECTOR_FUNCTIONS = "".join(
    f"#pragma omp declare simd notinbranch\n__attribute__((const)) double {name}(double);\n"
    for name in ("exp", "log", "sin", "cos")
)


def for_each_cell(formula: Callable[..., Array], *arrays: Array, points_each: int = 3) -> Array:
    """Return formula(*arrays), from a compiled loop if there are many cells, or else from NumPy.

    Args:
        formula: A NumPy function whose result is by [..., cell], and which never mixes cells.
        arrays: Its arguments, each by [..., cell].
        points_each: At how many points of a cell it works. This sets the size of NumPy's blocks.
    """
    if arrays[0].shape[-1] >= COMPILED_FROM:
        with suppress(Untraceable):
            result = _compiled(formula, arrays)
            # Cells with a value that is not finite are done again in NumPy, which handles 0/0 and
            # powers of negative numbers as the formula intends.
            with np.errstate(all="ignore"):
                sums = result.reshape(-1, result.shape[-1]).sum(axis=0)
            failed = np.flatnonzero(~np.isfinite(sums))
            if len(failed):
                arguments = [array[..., failed] for array in arrays]
                result[..., failed] = _in_blocks(formula, arguments, points_each)
            return result
    return _in_blocks(formula, arrays, points_each)


def _in_blocks(formula: Callable[..., Array], arrays: Sequence[Array], points_each: int) -> Array:
    results = []
    for block in blocks(arrays[0].shape[-1], points_each):
        results.append(formula(*(array[..., block] for array in arrays)))
    return np.concatenate(results, axis=-1)


def _compiled(formula: Callable[..., Array], arrays: tuple[Array, ...]) -> Array:
    """Trace the formula, and run it in C with a contiguous row for each input component."""
    trace = Trace()
    traced: Any = formula(*(trace.argument(a.shape[:-1]) for a in arrays))
    result = np.empty((*traced.shape[:-1], arrays[0].shape[-1]))
    inputs = [np.ascontiguousarray(a[i], float) for a in arrays for i in np.ndindex(a.shape[:-1])]
    outputs = list(map(trace.operand, traced.names.flat))
    loop = _library(_source(trace, len(inputs), outputs))
    if loop is None:
        raise Untraceable("there is no compiler")
    inputs += [np.ascontiguousarray(table, float) for table in trace.tables]
    rows = (ctypes.c_void_p * len(inputs))(*(row.ctypes.data for row in inputs))
    constants = np.array([value for _, value in trace.constants])
    loop(ctypes.c_long(result.shape[-1]), rows, constants.ctypes, result.ctypes)
    return result


def _source(trace: Trace, inputs: int, outputs: list[str]) -> str:
    if len(trace.names) > MOST_STATEMENTS:
        raise Untraceable("it is too long")
    lines = [
        "void loop(long n, const double **in, const double *c, double *restrict out) {",
        *(f"const double *restrict in{k} = in[{k}];" for k in range(inputs)),
        *(f"const double *restrict table{k} = in[{inputs + k}];" for k in range(len(trace.tables))),
        *(f"const double c{k} = c[{k}];" for k in range(len(trace.constants))),
        "#pragma omp simd",
        "for (long i = 0; i < n; i++) {",
        *(f"const double {name} = {expression};" for expression, name in trace.names.items()),
        *(f"out[{k} * n + i] = {name};" for k, name in enumerate(outputs)),
    ]
    return "\n".join(lines) + "\n}}\n"


@cache
def _library(source: str) -> Any:
    """Return the compiled loop, from the cache or else the compiler, or None if that fails.

    Each process compiles what its processor lacks, so nothing is collective or waits.
    """
    digest = hashlib.sha256(f"{source} {FLAGS} {_processor()}".encode()).hexdigest()[:24]
    kept = cache_folder() / "loops" / f"{digest}.so"
    with suppress(OSError):
        return ctypes.CDLL(str(kept)).loop
    compiler = shlex.split(os.environ.get("CC") or "cc")
    for head, libraries in (VECTOR_FUNCTIONS, ["-lmvec", "-lm"]), ("", ["-lm"]):
        with (
            tempfile.TemporaryDirectory() as scratch,
            suppress(OSError, subprocess.SubprocessError),
        ):
            built = Path(scratch, kept.name)
            command = [*compiler, *FLAGS.split(), "-x", "c", "-", "-o", str(built), *libraries]
            text = f"#include <math.h>\n{head}{source}"
            subprocess.run(command, input=text, text=True, capture_output=True, check=True)
            loop = ctypes.CDLL(str(built), os.RTLD_NOW).loop
            with suppress(OSError):
                write_atomically(kept, built.read_bytes())
            return loop
    return None


@cache
def _processor() -> str:
    """Identify the instruction set, since unlike nodes of a cluster may share the cache."""
    with suppress(OSError):
        features = re.findall(r"(?m)^(?:flags|Features).*", Path("/proc/cpuinfo").read_text())
        return str(features[:1])
    return platform.node()
