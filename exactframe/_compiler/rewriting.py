"""Change a kernel's source so that, as plain Python, it takes powers as machine code does and can be stopped."""

import ast
import math
import re
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from exactframe._compiler import fingerprint

# The rewritten code looks up these two names.
POWER = "__power__"
POLL = "__poll__"

_LOOP_OR_POWER = re.compile(r"\bfor\b|\bwhile\b|\*\*")


def power(base: Any, exponent: Any) -> Any:
    """Return base ** exponent. Numba squares repeatedly for an integer exponent, whereas Python calls `pow`."""
    if isinstance(exponent, float):
        return np.float64(math.pow(base, exponent))
    result = 1
    remaining = abs(exponent)
    while remaining:
        if remaining & 1:
            result = result * base
        base = base * base
        remaining >>= 1
    return result if exponent >= 0 else np.float64(1.0) / result


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _is_literal(node: ast.expr) -> bool:
    return isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Constant)


class _Rewriter(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        # Python works out a power of two literals before Numba sees it.
        if not isinstance(node.op, ast.Pow) or (_is_literal(node.left) and _is_literal(node.right)):
            return node
        return ast.copy_location(_call(POWER, node.left, node.right), node)

    def visit_While(self, node: ast.While | ast.For) -> ast.stmt:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(_call(POLL)))
        return node

    visit_For = visit_While


def rewritten(function: Callable[..., Any]) -> types.CodeType:
    """Return the code of a function, with a call of `POWER` for each power, and one of `POLL` in each loop.

    The source is the one that was read on import. A frozen application has none, and gets a LookupError.
    """
    code = function.__code__
    lines = fingerprint.source_of(function.__module__).split("\n")
    last = max(end for _, end, _, _ in code.co_positions() if end)
    if len(lines) < last or code.co_freevars:
        raise LookupError(f"{function.__name__} has no source of its own")
    source = "\n".join(lines[code.co_firstlineno - 1 : last])
    if not _LOOP_OR_POWER.search(source):
        return code
    # The blank lines keep the numbers of the others, for tracebacks.
    tree = _Rewriter().visit(ast.parse("\n" * (code.co_firstlineno - 1) + source))
    module = compile(ast.fix_missing_locations(tree), code.co_filename, "exec")
    return next(x for x in module.co_consts if isinstance(x, types.CodeType) and x.co_name == code.co_name)
