"""The notebooks run from top to bottom, and are saved fit to read."""

import json
import os
import re
from pathlib import Path

import pytest

import exactframe as ef

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook["cells"] for output in cell.get("outputs", [])]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def complaints(notebook):
    return [x for x in outputs(notebook) if x["output_type"] == "error" or x.get("name") == "stderr"]


@each_notebook
def test_it_is_saved_with_its_pictures_and_no_noise(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    counts = [cell["execution_count"] for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert pictures(notebook)
    assert not complaints(notebook)
    text = json.dumps([x.get("text") or x["data"]["text/plain"] for x in outputs(notebook)])
    assert not re.search(r"(/[\w.-]+){2}|[A-Z]:\\\\| at 0x", text)


@each_notebook
def test_it_runs_without_warnings(path, tmp_path, monkeypatch):
    nbclient, nbformat, *_ = map(pytest.importorskip, ("nbclient", "nbformat", "ipykernel", "matplotlib", "dask"))
    # The kernel must import the copy under test, and draw into the notebook.
    monkeypatch.setenv("PYTHONPATH", str(Path(ef.__file__).parents[1]), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    saved = pictures(notebook)
    nbclient.NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    # A call that has to compile first lasts long enough to show a progress bar.
    assert not [x for x in complaints(notebook) if "Warning" in x["text"]]
    assert pictures(notebook) == saved
