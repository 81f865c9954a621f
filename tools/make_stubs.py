"""Write the stubs that editors and type checkers read: `python tools/make_stubs.py`.

A result's fields are of the inputs' kind, which the stubs spell out. An argument that is annotated `Counts` or `Values`
broadcasts, and gets an overload for each kind of input. A test fails when the stubs are stale.
"""

import ast
import dataclasses
import inspect
import re
import sys
import textwrap
import types
import typing
from pathlib import Path

import exactframe
from exactframe._results.classes import Result

MODULES = (exactframe, exactframe.plot)
WIDTH = 120
HEADER = """\
# Written by tools/make_stubs.py. Do not edit.
# ruff: noqa
# fmt: off
# mypy: disable-error-code="overload-overlap, overload-cannot-match, import-untyped, import-not-found"
# pyright: reportOverlappingOverload=false
"""
IMPORTS = """\
import collections.abc as abc
import decimal
import fractions
import os
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeAlias, overload

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray
from typing_extensions import TypeVar
"""
ALIASES = """\
class _PolarsSeries(Protocol):
    @property
    def name(self) -> str: ...
    def __array__(self) -> Any: ...

_Scalar: TypeAlias = float | np.integer[Any] | np.floating[Any]
_List: TypeAlias = _Scalar | abc.Sequence[_Scalar]
_Table: TypeAlias = abc.Sequence[abc.Sequence[_Scalar]]
_Strata: TypeAlias = _Table | abc.Sequence[_Table]
_Array: TypeAlias = _Scalar | np.ndarray[Any, Any] | _PolarsSeries | abc.Sequence[_Array | None]
_Series: TypeAlias = _Array | pd.Series | pd.Index
_DataArray: TypeAlias = _Scalar | xr.DataArray
_Float = TypeVar("_Float", covariant=True, default=Any)
_Integer = TypeVar("_Integer", covariant=True, default=Any)
_Text = TypeVar("_Text", covariant=True, default=Any)
_Flag = TypeVar("_Flag", covariant=True, default=Any)
_Same = TypeVar("_Same")
"""
BROADCASTING = ("Counts", "Values")
# These take an axis, but do not use it up.
KEEPING_AXES = ("adjust", "screen")
# A result has these fields only if a keyword asks for them.
OPTIONAL_FIELDS = {"ScreenResult": ("log_pvalue", "log_adjusted_pvalue")}
# The fields of results that are not floats.
FIELD_TYPES = dict.fromkeys(("studies", "df", "n1", "n2"), "_Integer") | {"method": "_Text", "timed_out": "_Flag"}
# What each type of field is, for each kind of result.
SCALARS = {"_Float": "float", "_Integer": "int", "_Text": "str", "_Flag": "bool"}
ARRAYS = {
    "_Float": "NDArray[np.float64]",
    "_Integer": "NDArray[np.int64]",
    "_Text": "NDArray[np.object_]",
    "_Flag": "NDArray[np.bool_]",
}
SERIES = dict.fromkeys(SCALARS, "pd.Series")
DATA_ARRAYS = dict.fromkeys(SCALARS, "xr.DataArray")
UNKNOWN = dict.fromkeys(SCALARS, "Any")
PACKAGES = {"pandas": "pd", "xarray": "xr", "numpy": "np", "collections": "abc"}


class Overload(typing.NamedTuple):
    data: str  # The type of the arguments that hold data.
    options: str  # The type of the options that broadcast, such as alpha.
    fields: dict[str, str]
    is_alone: bool = False  # Whether whole tables are the one data argument.


# The type of an array does not say how many axes it has, so where that decides the result, the result is unknown.
# Without pandas-stubs, a checker takes any value for a Series or a DataFrame, so those come last.
PER_ROW = [
    Overload("_Scalar", "_Scalar", SCALARS),
    Overload("_Table", "_Scalar", SCALARS, is_alone=True),
    Overload("np.ndarray[Any, Any]", "_Scalar", UNKNOWN, is_alone=True),
    Overload("_Array", "_Array", ARRAYS),
    Overload("_DataArray", "_DataArray", DATA_ARRAYS),
    Overload("_Series", "_Series", SERIES),
    Overload("pd.DataFrame", "_Scalar", SCALARS, is_alone=True),
]
ALONG_AXIS = [
    Overload("_List", "_Scalar", SCALARS),
    Overload("_Strata", "_Scalar", SCALARS, is_alone=True),
    Overload("_Array", "_Array", UNKNOWN),
    Overload("_DataArray", "_DataArray", DATA_ARRAYS),
    Overload("_Series", "_Scalar", SCALARS),
    Overload("pd.DataFrame", "_Scalar", SCALARS, is_alone=True),
]


def type_text(annotation):
    """Return an annotation as the stubs write it, with every alias spelt out."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if isinstance(annotation, str):
        return annotation
    if isinstance(annotation, list):
        return f"[{', '.join(map(type_text, annotation))}]"
    if isinstance(annotation, typing.TypeVar):
        return "_Same"
    if annotation in (None, types.NoneType, Ellipsis):
        return "..." if annotation is Ellipsis else "None"
    if origin is typing.Literal:
        return f"Literal[{', '.join(map(repr, arguments))}]"
    if origin in (typing.Union, types.UnionType):
        return " | ".join(dict.fromkeys(map(type_text, arguments)))
    if origin is not None:
        return f"{type_text(origin)}[{', '.join(map(type_text, arguments))}]"
    package, name = annotation.__module__.partition(".")[0], annotation.__name__
    if package in ("builtins", "typing") or getattr(exactframe, name, None) is annotation:
        return name
    return "Any" if package == "exactframe" else f"{PACKAGES.get(package, package)}.{name}"


def written_annotations(thing):
    """Return the annotations as the source writes them. Only there do `Counts` and `Values` differ from `Any`."""
    if inspect.isclass(thing):
        # A public class has the package for its module, so its source is found by way of the modules.
        modules = [x for name, x in sys.modules.items() if name.startswith("exactframe._") and x.__file__]
        nodes = (
            node
            for x in modules
            if vars(x).get(thing.__name__) is thing
            for node in ast.parse(inspect.getsource(x)).body
        )
        node = next(node for node in nodes if isinstance(node, ast.ClassDef) and node.name == thing.__name__)
        return {x.target.id: ast.unparse(x.annotation) for x in node.body if isinstance(x, ast.AnnAssign)}
    (node,) = ast.parse(textwrap.dedent(inspect.getsource(inspect.unwrap(thing)))).body
    arguments = [*node.args.args, *node.args.kwonlyargs]
    return {x.arg: ast.unparse(x.annotation) for x in arguments if x.annotation} | {"return": ast.unparse(node.returns)}


def field_types(kind):
    """Return the type of each public field of a class, which is a type variable if it is of the inputs' kind."""
    written = {}
    for base in reversed(kind.__mro__):
        if base.__module__ == "exactframe":
            written |= written_annotations(base)
    return {
        x.name: FIELD_TYPES.get(x.name, "_Float") if written[x.name] in BROADCASTING else type_text(x.type)
        for x in dataclasses.fields(kind)
        if not x.name.startswith("_")
    }


def type_variables(kind):
    return [name for name in SCALARS if name in field_types(kind).values()]


def with_fields(text, fields):
    """Give each class of results in an annotation the types of its fields."""

    def complete(match):
        kind = getattr(exactframe, match[0], None)
        variables = type_variables(kind) if dataclasses.is_dataclass(kind) else []
        return f"{match[0]}[{', '.join(fields[name] for name in variables)}]" if variables else match[0]

    return re.sub(r"\b[A-Z]\w+", complete, text)


def docstring(thing, indent):
    text = inspect.getdoc(thing).replace("\\", "\\\\").replace('"""', r"\"\"\"")
    return textwrap.indent(f'"""{text}\n"""' if "\n" in text else f'"""{text}"""', indent) + "\n"


def definition(name, parameters, returned, body, indent=""):
    """Return a function, from its parameters and their types. Lines break only between parameters."""
    texts = []
    for parameter, annotation in parameters:
        if parameter.kind is parameter.KEYWORD_ONLY and not any(text.startswith("*") for text in texts):
            texts.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        text = parameter.name if annotation is None else f"{stars}{parameter.name}: {annotation}"
        texts.append(text if parameter.default is parameter.empty else f"{text} = {parameter.default!r}")
    lines = [f"{indent}def {name}("]
    for i, text in enumerate(texts):
        text += "," if i < len(texts) - 1 else ""
        if len(lines[-1]) + len(text) >= WIDTH:
            lines.append(f"{indent}    {text}")
        else:
            lines[-1] += f" {text}" if i else text
    return "\n".join(lines) + f") -> {returned}:" + (f"\n{body}" if body else " ...\n")


def parameter_type(parameter, annotation=None):
    if parameter.name == "self":
        return None
    annotation = annotation or type_text(parameter.annotation)
    accepts_none = annotation == "Any" or "None" in annotation
    return f"{annotation} | None" if parameter.default is None and not accepts_none else annotation


def plain_function(name, function, indent=""):
    signature = inspect.signature(function)
    parameters = [(x, parameter_type(x)) for x in signature.parameters.values()]
    returned = with_fields(type_text(signature.return_annotation), SCALARS)
    return definition(name, parameters, returned, docstring(function, indent + "    "), indent)


def overloaded_function(name, function):
    signature, written = inspect.signature(function), written_annotations(function)
    takes_tables = "a" in signature.parameters
    text = ""
    for overload in ALONG_AXIS if "axis" in signature.parameters and name not in KEEPING_AXES else PER_ROW:
        if overload.is_alone and not takes_tables:
            continue
        parameters = []
        for parameter in signature.parameters.values():
            if written.get(parameter.name) not in BROADCASTING:
                parameters.append((parameter, parameter_type(parameter)))
                continue
            is_option = parameter.name in ("alpha", "null", "reported_alpha")
            if parameter.name == "scores":  # A plain list goes with any kind of counts.
                annotation = "Any"
            elif parameter.name in ("a", "tables"):
                annotation = overload.data
            elif overload.is_alone and not is_option:
                continue
            else:
                annotation = overload.options if is_option else overload.data
            parameters.append((parameter, parameter_type(parameter, annotation)))
        returned = with_fields(type_text(signature.return_annotation), overload.fields)
        if written["return"] in BROADCASTING:
            returned = overload.fields["_Float"]
        elif returned == "pd.DataFrame | xr.Dataset":
            returned = "xr.Dataset" if overload.fields is DATA_ARRAYS else "pd.DataFrame"
        # Editors show the first overload's docstring for all of them.
        text += "@overload\n" + definition(name, parameters, returned, "" if text else docstring(function, "    "))
    return text


def follows_inputs(function):
    """Say whether the kind of a function's result is that of its arguments."""
    written = written_annotations(function)
    returned = inspect.signature(function).return_annotation
    is_generic = inspect.isclass(returned) and issubclass(returned, Result)
    has_kinds = is_generic or written.pop("return") in (*BROADCASTING, "pd.DataFrame | xr.Dataset")
    return has_kinds and any(x in BROADCASTING for x in written.values())


def class_text(name, kind):
    if issubclass(kind, Warning):
        return f"class {name}({kind.__base__.__name__}):\n{docstring(kind, '    ')}"
    parent = next((base for base in kind.__mro__[1:] if base.__module__ == "exactframe"), None)
    inherited = field_types(parent) if parent else {}
    bases = [with_fields(parent.__name__, {x: x for x in SCALARS})] if parent else []
    if variables := type_variables(kind):
        bases.append(f"Generic[{', '.join(variables)}]")
    text = f"@dataclass(frozen=True)\nclass {name}{'(' + ', '.join(bases) + ')' if bases else ''}:\n"
    text += docstring(kind, "    ")
    for field, annotation in field_types(kind).items():
        if field not in inherited:
            text += f"    {field}: {with_fields(annotation, SCALARS)}\n"
    for field in OPTIONAL_FIELDS.get(name, ()):
        text += f"    @property\n    def {field}(self) -> _Float: ...\n"
    for method_name, method in inspect.getmembers(kind, inspect.isfunction):
        if not method_name.startswith("_") and not hasattr(parent, method_name):
            text += plain_function(method_name, method, "    ")
    return text


def stub_of(module):
    members = {name: getattr(module, name) for name in module.__all__}
    parts = [HEADER + docstring(module, ""), IMPORTS]
    if submodules := [name for name, x in members.items() if inspect.ismodule(x)]:
        parts.append(f"from exactframe import {', '.join(f'{name} as {name}' for name in submodules)}\n")
        parts.append("__version__: str\n")
    parts += [textwrap.fill(f"__all__ = {module.__all__!r}", WIDTH, subsequent_indent="    ") + "\n", ALIASES]
    for name, member in members.items():
        if inspect.isclass(member):
            parts.append(class_text(name, member))
        elif inspect.isfunction(member):
            parts.append((overloaded_function if follows_inputs(member) else plain_function)(name, member))
    return "\n".join(parts)


def stubs():
    """Return the text of each stub, by its path."""
    return {Path(module.__file__).with_suffix(".pyi"): stub_of(module) for module in MODULES}


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, encoding="utf-8")
