"""Write the folder `reference` from the imported package.

Accessor methods are attached on import, so the source files would not do. Nothing is
listed here by name: a public module is one without an underscore, and its names are those of its `__all__`.
"""

import dataclasses
import importlib
import inspect
import pkgutil
import re
import shutil
import textwrap
from pathlib import Path
from typing import NoReturn

import exactframe
from exactframe._functions.registry import GROUP_INTERVALS, INTERVALS

# The classes that may have `.exactci`, under their titles.
HOSTS = {
    "DataFrame": "pandas.DataFrame",
    "Dataset": "xarray.Dataset",
    "DataArray": "xarray.DataArray",
    "dask.DataFrame": "dask.dataframe.DataFrame",
    "polars.DataFrame": "polars.DataFrame",
    "polars.LazyFrame": "polars.LazyFrame",
}
# A function or an accessor method goes under the first heading whose pattern matches its whole name.
HEADINGS = {
    "Intervals for 2x2 tables": "|".join([*INTERVALS, "compare"]),
    "Tests": r"\w+_test|split_table",
    "One group and person-time": "|".join(GROUP_INTERVALS),
    "From records to tables": r"tabulate\w*",
    "Screening": "screen|adjust",
    "Meta-analysis": r"pool\w*|meta_\w+|forest",
    "Text for a paper": "as_text|convert|report|write_table",
    "Planning": r"\w*power|coverage|sample_size",
    "Other functions": r"\w+",
}


def modules():
    names = sorted(found.name for found in pkgutil.iter_modules(exactframe.__path__))
    return [importlib.import_module(f"exactframe.{name}") for name in names if not name.startswith("_")]


def accessors():
    modules()  # some register an accessor
    found = {title: getattr(pkgutil.resolve_name(host), "exactci", None) for title, host in HOSTS.items()}
    return {f"{title}.exactci": kind for title, kind in found.items() if kind is not None}


def public(module):
    return {name: getattr(module, name) for name in sorted(module.__all__)}


def methods(kind):
    return {name: x for name, x in inspect.getmembers(kind, inspect.isfunction) if not name.startswith("_")}


def heading(text, rule="="):
    return f"{text}\n{rule * len(text)}\n\n"


def by_heading(things):
    """Split a dict by the last part of each key, and leave out the headings that get nothing."""
    sections = {title: {} for title in HEADINGS}
    for key, thing in things.items():
        name = key.rpartition(".")[-1]
        title = next(title for title, pattern in HEADINGS.items() if re.fullmatch(pattern, name))
        sections[title][key] = thing
    return {title: section for title, section in sections.items() if section}


def see_also(section):
    """Return the entries of See Also as a list. Their names become code, which `name_links` then links."""
    items = []
    for line in re.sub(r"\n +", " ", section[0]).splitlines():
        names, _, description = line.partition(" : ")
        code = ", ".join(f"`{name.strip()}`" for name in names.split(","))
        items.append(f"- {code}: {description}" if description else f"- {code}")
    return ".. rst-class:: see-also\n\n" + "\n".join(items)


def text(thing):
    """Return a docstring in NumPy's style as reStructuredText."""
    doc = re.sub(r"^(\w[\w ]*)\n-{3,}$", r".. rubric:: \1\n", inspect.getdoc(thing), flags=re.MULTILINE)
    # The stars of **options, and the underscore of a quoted "prefix_", would be read as markup.
    doc = re.sub(r"^(\*+)(?=\w+( :.*)?$)", lambda stars: r"\*" * len(stars[1]), doc, flags=re.MULTILINE)
    doc = re.sub(r"^(?! *(>>>|\.\.\.) ).*", lambda line: line[0].replace('_"', r'\_"'), doc, flags=re.MULTILINE)
    doc = re.sub(r"(?<=rubric:: Returns\n\n)([A-Z]\w+)$", r"`\1`", doc, flags=re.MULTILINE)
    doc = re.sub(r"(?<=rubric:: See Also\n\n).+(\n.+)*", see_also, doc)
    return doc + "\n\n"


def signature(function):
    """Return the signature without `self`, and without annotations, since the docstring gives the types in words."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([x.replace(annotation=x.empty) for x in parameters if x.name != "self"])


def entry(directive, title, body):
    return f".. py:{directive}:: {title}\n\n{textwrap.indent(body, '   ')}"


def described(name, thing, directive="function"):
    if not inspect.isclass(thing):
        return entry(directive, f"{name}{signature(thing)}", text(thing))
    body = text(thing)
    if dataclasses.is_dataclass(thing) and "rubric:: Attributes" not in body:
        fields = [f"`{field.name}`" for field in dataclasses.fields(thing) if not field.name.startswith("_")]
        body += f"Its fields are {', '.join(fields)}.\n\n"
    return entry("class", name, body + "".join(described(*method, "method") for method in methods(thing).items()))


def table(rows):
    return ".. list-table::\n   :class: names\n\n" + "".join(f"   * - {x}\n     - {y}\n" for x, y in rows) + "\n"


def contents(pages):
    return ".. toctree::\n   :hidden:\n\n" + "".join(f"   {page}\n" for page in pages) + "\n"


def summaries(things):
    """Return a table of the first paragraph of each docstring, and the hidden contents that list their pages."""
    rows = [(f":doc:`{page}`", inspect.getdoc(x).split("\n\n")[0].replace("\n", " ")) for page, x in things.items()]
    return table(rows) + contents(things)


def own_pages(things):
    for name, thing in things.items():
        yield name, heading(name.removeprefix("exactframe.")) + described(name, thing)


def package_pages():
    things = {f"exactframe.{name}": x for name, x in public(exactframe).items() if not inspect.ismodule(x)}
    classes = {name: x for name, x in things.items() if inspect.isclass(x)}
    functions = by_heading({name: x for name, x in things.items() if name not in classes})
    sections = [heading(title, "-") + summaries(section) for title, section in functions.items()]
    yield "functions", heading("Functions") + "".join(sections)
    yield "results", heading("Classes") + summaries(classes)
    yield from own_pages(things)


def module_pages(module):
    things = {f"{module.__name__}.{name}": x for name, x in public(module).items()}
    page = heading(module.__name__) + text(module)
    if module is exactframe.ufuncs:  # many share one line of text, and asking a gufunc for more would compile it
        docs = {x.__doc__: [] for x in things.values()}
        for name, x in public(module).items():
            docs[x.__doc__].append(f"`{name}`")
        page += ":doc:`/large-data` says when to use them.\n\n" + table((", ".join(v), k) for k, v in docs.items())
    elif things:
        page += summaries(things)
        yield from own_pages(things)
    yield module.__name__, page


def accessor_pages():
    """Yield a page for each accessor. A method that has the docstring of a function or an earlier method is linked."""
    seen = {(name, inspect.getdoc(x)): f"exactframe.{name}" for name, x in public(exactframe).items()}
    for title, kind in accessors().items():
        page = heading(title) + text(kind)
        for section, members in by_heading(methods(kind)).items():
            links = []
            descriptions = ""
            for name, method in members.items():
                own = f"{title}.{name}"
                first = seen.setdefault((name, inspect.getdoc(method)), own)
                # A method that only refuses is described in place, so that it does not look available.
                if first == own or inspect.signature(method).return_annotation is NoReturn:
                    descriptions += described(own, method, "method")
                else:
                    links.append(f":py:obj:`{name} <{first}>`")
            page += heading(section, "-")
            if links:
                page += f"See {', '.join(links)}.\n\n"
            page += descriptions
        yield title, page
    yield "accessors", heading("Accessors") + summaries(accessors())


def pages():
    found = dict(package_pages()) | dict(accessor_pages())
    for module in modules():
        found.update(module_pages(module))
    found["modules"] = heading("Plots, data and other modules") + summaries({x.__name__: x for x in modules()})
    return found


def write(app):
    folder = Path(app.srcdir) / "reference"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, page in pages().items():
        (folder / f"{name}.rst").write_text(page, encoding="utf-8")


def setup(app):
    app.connect("builder-inited", write)
