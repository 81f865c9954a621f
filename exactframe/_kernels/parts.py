"""`inner`, `inlined` and `allocating` for kernels whose calls nest deeply.

Numba optimises every function, and generates its machine code, together with all that it calls, so a leaf ten calls
down is compiled ten times. These parts stay as LLVM code until a kernel links them in.
"""

from types import SimpleNamespace
from typing import Any, cast

from numba.core import codegen, compiler

from exactframe._kernels.jit import F, _compiled


class _LinkOnly(codegen.JITCodeLibrary):
    """A library with no machine code, and so with no addresses."""

    def add_ir_module(self, module: Any) -> None:
        # Only what is marked `inlined` is copied into its callers, which keeps the kernel small.
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)


class _PartCompiler(compiler.Compiler):
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing_context, target_context, _LinkOnly(target_context.codegen(), "part"), *rest)


_FLAGS: dict[str, Any] = {"no_cpython_wrapper": True, "pipeline_class": _PartCompiler}


def allocating(function: F) -> F:
    return cast(F, _compiled(function, _nrt=True, **_FLAGS))


def inner(function: F) -> F:
    return cast(F, _compiled(function, _nrt=False, **_FLAGS))


def inlined(function: F) -> F:
    return cast(F, _compiled(function, _nrt=False, forceinline=True, **_FLAGS))
