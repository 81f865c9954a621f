"""Which numbers describe a study: that depends on whether it has two groups, one group or pairs."""

from collections.abc import Mapping
from typing import Any

from exactframe._functions.method_options import MethodName
from exactframe._functions.planning.one_sample import KINDS, OneSample, kind_of
from exactframe._functions.planning.procedure import Procedure

_MEANINGS = {
    "n2": "the size of group 2",
    "p2": "the second risk",
    "discordant": "the chance that the two outcomes of a pair differ",
}


def checked_design(
    method: MethodName, arguments: Mapping[str, Any], options: Mapping[str, Any], *, interval: bool = False
) -> tuple[Procedure | OneSample, dict[str, Any]]:
    """Return the method with its options, and those arguments that its design has. None stands for one left out."""
    kind = kind_of(method)
    procedure: Procedure | OneSample
    if kind is None:
        others = [name for name, x in KINDS.items() if not (interval and x.is_paired)]
        procedure = Procedure.checked(method, options, arguments["alpha"], interval=interval, others=others)
        data = "two independent groups"
        wanted: tuple[str, ...] = ("n2", "p2")
    else:
        procedure = OneSample.checked(kind, options, arguments["alpha"])
        data = kind.data
        wanted = kind.risks
        if interval and kind.is_paired:
            raise ValueError(
                f"{procedure.name} is for paired data, but coverage is for one group or two independent ones"
            )
        if interval and "null" in options:
            raise TypeError("null does not change an interval; the true proportion is p1")
    unwanted = [name for name in _MEANINGS if name not in wanted]
    for name in unwanted:
        if arguments.get(name) is not None:
            remedy = "; the proportion that it tests is null" if name == "p2" else ""
            raise ValueError(f"{procedure.name} is for {data}, so leave out {name}{remedy}")
    for name, meaning in _MEANINGS.items():
        if name in wanted and name in arguments and arguments[name] is None:
            # These are the kinds of error that such calls have had in every release.
            error = TypeError if kind is None else ValueError
            raise error(f"{procedure.name} is for {data}, so it needs {name}, {meaning}")
    used = {name: x for name, x in arguments.items() if name not in unwanted}
    if isinstance(procedure, OneSample) and not interval:
        used["null"] = procedure.null
    return procedure, used
