"""What the processor that Numba compiles for can do. NUMBA_CPU_NAME=generic makes that less than the host can."""

import llvmlite.binding
import numba


def _features() -> set[str]:
    features = numba.config.CPU_FEATURES
    return set((llvmlite.binding.get_host_cpu_features().flatten() if features is None else features).split(","))


def _fuses() -> bool:
    """Return whether one instruction gives x y + z with a single rounding. Only some x86 processors lack it."""
    if not llvmlite.binding.get_process_triple().startswith(("x86", "i386", "i686")):
        return True
    return "+fma" in _features() and bool(numba.config.ENABLE_AVX)


FUSES = _fuses()
