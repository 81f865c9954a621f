"""The layers and the public surface keep their shape."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

import exactframe as ef
from exactframe._functions.registry import INTERVALS, TESTS

ROOT = Path(__file__).parents[1]
# A module may import from its own layer, and from those to the left of it.
LAYERS = [
    "_pyinstaller",
    "_compiler",
    "_kernels",
    "_inputs",
    "_checks",
    "_engine",
    "_tabulation",
    "_results",
    "_functions",
    "_text",
    "datasets",
    "ufuncs",
    "_drawing",
    "_review",
    "plot",
    "_accessors",
    "dask",
    "polars",
    "__main__",
    "__init__",
]


def imports():
    """For each module of the package, the modules that it imports."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("exactframe/**/*.py")}
    graph = {}
    for module, path in paths.items():
        graph[module] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[module].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{module} has a relative import"
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}"
                    graph[module].add(inner if inner in paths or node.module == "exactframe" else node.module)
    return graph


def test_imports_run_one_way():
    for module, imported in imports().items():
        layer = LAYERS.index(module.split(".")[1])
        for other in imported:
            if other.startswith("exactframe."):
                assert LAYERS.index(other.split(".")[1]) <= layer, f"{module} imports {other}"


def test_there_is_no_import_cycle():
    graph = imports()
    while ready := [module for module, imported in graph.items() if not imported & graph.keys()]:
        graph = {module: imported for module, imported in graph.items() if module not in ready}
    assert not graph


def test_only_the_compiler_touches_numba_and_kernels_need_only_numpy():
    for module, imported in imports().items():
        packages = {name.split(".")[0] for name in imported} - sys.stdlib_module_names
        if not module.startswith("exactframe._compiler"):
            assert not packages & {"numba", "llvmlite"}, module
        if module.startswith("exactframe._kernels"):
            assert packages <= {"exactframe", "numpy"}, module


def test_options_travel_by_name():
    for path in ROOT.glob("exactframe/**/*.py"):
        assert not re.search(r"locals\(\)|options\[[1-9]", path.read_text(encoding="utf-8")), path


def test_no_other_name_looks_public():
    assert {name for name in vars(ef) if not name.startswith("_")} - {"dask", "polars"} == set(ef.__all__)


def test_every_method_is_a_function_and_an_accessor_method():
    for name, function in (INTERVALS | TESTS).items():
        assert getattr(ef, name) is function
        assert getattr(pd.DataFrame().exactci, name).__wrapped__ is function


def test_accessor_methods_show_the_real_signature_and_text():
    method = pd.DataFrame().exactci.unconditional
    assert inspect.signature(method).parameters == inspect.signature(ef.unconditional).parameters
    assert inspect.getdoc(method) == inspect.getdoc(ef.unconditional)


def test_import_leaves_the_extras_and_scipys_statistics_alone():
    slow = {"matplotlib", "dask", "polars", "scipy.sparse", "scipy.stats", "tqdm"}
    code = f"import sys, exactframe; print({slow} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
