"""Run a script in a process of its own. It saves its results, which must be those of this process."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

import exactframe as ef
from tests.samples import random_cells, values

PACKAGE = Path(ef.__file__).parent
CELLS = random_cells(10_000)  # enough to start threads
PRELUDE = f"""
import sys
import numpy as np
import exactframe as ef

cells = np.random.default_rng(0).integers(0, 30, {CELLS.shape})

def run(method):
    return getattr(ef, method)(*cells.T, workers=2).to_frame().to_numpy()

def listen_for_ctrl_c():
    '''Take each byte of input for a press of Ctrl-C. Windows cannot send that signal to one process.'''
    import _thread, os, signal

    def listen():
        while os.read(0, 1):
            signal.raise_signal(signal.SIGINT)

    _thread.start_new_thread(listen, ())

def save(results):
    np.save(sys.argv[1], results)
"""
# The kernel that compiles soonest.
QUICK = "save(run('wald_haldane'))"


class Script:
    def __init__(self, folder, body, root, before, environment):
        folder.mkdir()
        path, self._saved = folder / "script.py", folder / "results.npy"
        path.write_text(textwrap.dedent(before) + PRELUDE + textwrap.dedent(body), encoding="utf-8")
        self.process = subprocess.Popen(
            [sys.executable, path, self._saved],
            env=os.environ | {"PYTHONPATH": str(root)} | {name: str(x) for name, x in environment.items()},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def press_ctrl_c(self):
        print("c", end="", file=self.process.stdin, flush=True)

    def results(self):
        _, complaints = self.process.communicate(timeout=300)
        assert (self.process.returncode, complaints) == (0, ""), complaints
        return np.load(self._saved)


def expected(method):
    return values(getattr(ef, method)(*CELLS.T))
