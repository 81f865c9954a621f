"""`inner`, `inlined` and `allocating` for kernels whose calls nest deeply.

Numba optimises every function, and generates its machine code, together with all that it calls, so a leaf ten calls
down is compiled ten times. These parts stay as LLVM code until a kernel links them in.
"""

from types import SimpleNamespace
from typing import Any, cast

from llvmlite import binding as llvm
from numba import types
from numba.core import cgutils, codegen, compiler
from numba.extending import intrinsic

from exactframe._kernels.jit import F, _compiled


class _LinkOnly(codegen.JITCodeLibrary):
    """A library with no machine code, and so with no addresses."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._sources: list[str] = []

    def add_ir_module(self, module: Any) -> None:
        # Only what is marked `inlined` is copied into its callers, and no loop is unrolled: they are short or branchy.
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")
                if "alwaysinline" not in function.attributes:
                    function.attributes.add("noinline")
        self._sources.append(cgutils.normalize_ir_text(str(module)))

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """This part and all below it, each once."""
        if self._shared_module is None:
            libraries: list[Any] = [self]
            for library in libraries:
                if isinstance(library, _LinkOnly):
                    libraries += [x for x in dict.fromkeys(library._linking_libraries) if x not in libraries]
                    for source in library._sources:
                        self._final_module.link_in(llvm.parse_assembly(source))
                else:
                    self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        return super()._get_module_for_linking()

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


def _picker(sign: str) -> Any:
    @intrinsic
    def pick(typing_context: Any, x: Any, y: Any) -> Any:
        kind = types.float64 if types.float64 in (x, y) else types.int64

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            compare = builder.fcmp_ordered if kind == types.float64 else builder.icmp_signed
            return builder.select(compare(sign, *args), *args)

        return kind(kind, kind), build

    return pick


# `min` and `max` of two numbers, neither NaN. Numba compiles the built-ins anew for each mix of types and constants.
lesser, greater = _picker("<"), _picker(">")
