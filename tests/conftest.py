import os
import shutil
import signal
import threading

import pytest
from hypothesis import HealthCheck, settings

from exactframe._engine import memory
from tests.scripts import PACKAGE, Script

# The tests, and the scripts that they start, run machine code. `test_same_bits.py` holds plain Python to its bits.
os.environ["EXACTFRAME_ALWAYS_COMPILE"] = "1"

# Seeded, and with no deadline: the first example of a property may have to compile a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def start(tmp_path):
    scripts = []

    def start(body, root=PACKAGE.parent, before="", **environment):
        scripts.append(Script(tmp_path / f"script{len(scripts)}", body, root, before, environment))
        return scripts[-1]

    yield start
    for script in scripts:
        with script.process:
            script.process.kill()


@pytest.fixture
def installed(tmp_path):
    """A folder with a copy of the package that has never run."""
    shutil.copytree(PACKAGE, tmp_path / "site" / "exactframe", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "site"


@pytest.fixture(autouse=True)
def _memory_has_a_limit(monkeypatch):
    """On Windows the library leaves it to the system to refuse what cannot fit, but its own refusals are tested."""
    if not hasattr(os, "sysconf"):
        capacity = memory._capacity
        monkeypatch.setattr(memory, "_capacity", lambda: min(capacity(), 2**34))


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_interrupts():
    """A job that a shell starts in the background ignores the signal, and a test of it would never end."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)
