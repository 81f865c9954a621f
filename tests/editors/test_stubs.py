"""Editors and type checkers see whole docstrings, and the kind of each result."""

import ast
import inspect
import re
import runpy
import subprocess
import sys
import typing
from importlib import metadata
from pathlib import Path

import pytest

import exactframe as ef

ROOT = Path(__file__).parents[2]
FUNCTIONS = [
    (module, name) for module in (ef, ef.plot) for name in module.__all__ if inspect.isfunction(getattr(module, name))
]


def test_the_stubs_are_current():
    for path, text in runpy.run_path(str(ROOT / "tools" / "make_stubs.py"))["stubs"]().items():
        assert path.read_text(encoding="utf-8") == text, "run python tools/make_stubs.py"


@pytest.mark.parametrize("module", [ef, ef.plot])
def test_the_stubs_hold_each_whole_docstring(module):
    nodes = ast.parse(Path(module.__file__).with_suffix(".pyi").read_text(encoding="utf-8")).body
    found = {x.name: ast.get_docstring(x) for x in reversed(nodes) if isinstance(x, (ast.FunctionDef, ast.ClassDef))}
    for name in module.__all__:
        if callable(member := getattr(module, name)):
            assert found[name] == inspect.getdoc(member)
            assert not re.search(r"^\{\w+\}$", found[name], re.MULTILINE)


@pytest.mark.parametrize(("module", "name"), FUNCTIONS, ids=[name for _, name in FUNCTIONS])
def test_a_docstring_explains_each_parameter_and_points_onwards(module, name):
    function = getattr(module, name)
    text = inspect.getdoc(function)
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?$", text, re.MULTILINE)
    explained = {word.strip("* ") for entry in entries for word in entry.split(",")}
    assert not inspect.signature(function).parameters.keys() - explained
    assert "\nSee Also\n" in text
    # Those without references only arrange or present what the others compute.
    presents = ("as_text", "compare", "convert", "precompile", "write_table")
    if module is ef and name not in presents and not name.startswith("tabulate"):
        assert "\nReferences\n" in text


@pytest.mark.parametrize("keyword", ["workers", "progress", "dims", "group1, event"])
def test_a_shared_keyword_is_explained_in_the_same_words(keyword):
    texts = (inspect.getdoc(getattr(module, name)) for module, name in FUNCTIONS if module is ef)
    # The tables of mcnemar count pairs, so it has words of its own for their rows and columns.
    texts = (x for x in texts if keyword in ("workers", "progress") or x != inspect.getdoc(ef.mcnemar))
    entries = (re.search(rf"^{keyword} : .*\n(    .*\n)+", text, re.MULTILINE) for text in texts)
    assert len({entry[0] for entry in entries if entry}) == 1


def test_a_class_of_results_takes_the_types_of_its_fields_at_run_time():
    assert typing.get_origin(ef.IntervalResult[float]) is ef.IntervalResult


def test_a_type_checker_knows_the_kind_of_each_result(tmp_path):
    for package in ("mypy", "pandas-stubs"):
        try:
            metadata.version(package)
        except metadata.PackageNotFoundError:
            pytest.skip(f"{package} is in the extra dev")
    # The project's own settings hide pandas from mypy, and a user's would not.
    (tmp_path / "mypy.ini").write_text("[mypy]\nwarn_unused_ignores = True\nfollow_imports = silent\n")
    program = Path(__file__).with_name("typed_program.py")
    command = ["-m", "mypy", "--config-file", tmp_path / "mypy.ini", "--cache-dir", tmp_path, program]
    run = subprocess.run([sys.executable, *command], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
