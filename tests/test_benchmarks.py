"""Every asv benchmark runs once, at its smallest size, so that none rots."""

import importlib
import inspect
import pkgutil

import pytest

import benchmarks

KINDS = ("time_", "peakmem_", "track_")
MODULES = [importlib.import_module(f"benchmarks.{module.name}") for module in pkgutil.iter_modules(benchmarks.__path__)]
BENCHMARKS = [
    pytest.param(suite, name, id=f"{suite.__name__}.{name}")
    for module in MODULES
    for title, suite in inspect.getmembers(module, inspect.isclass)
    if suite.__module__ == module.__name__ and not title.startswith("_")
    for name in dir(suite)
    if name.startswith(KINDS)
]


@pytest.mark.parametrize(("suite", "name"), BENCHMARKS)
def test_benchmark_runs(suite, name):
    params = getattr(suite, "params", ())
    params = params if not params or isinstance(params[0], (list, tuple)) else [params]
    assert len(params) == len(getattr(suite, "param_names", ()))
    instance, smallest = suite(), [values[0] for values in params]
    getattr(instance, "setup", lambda *_: None)(*smallest)
    tracked = getattr(instance, name)(*smallest)
    getattr(instance, "teardown", lambda *_: None)(*smallest)
    assert (tracked is not None) == name.startswith("track_")
