"""`write_table`: choose the format, and put the file in place."""

import importlib
import os
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from exactframe._functions.keywords import with_advice
from exactframe._text.saving import latex, spreadsheets, web, word
from exactframe._text.saving.layout import Table, table_of


class _Format(NamedTuple):
    render: Callable[[Table], bytes]
    # These name what it needs from the extra `office`.
    module: str | None = None
    package: str | None = None


_FORMATS = {
    ".docx": _Format(word.render, "docx", "python-docx"),
    ".xlsx": _Format(spreadsheets.render_excel, "openpyxl", "openpyxl"),
    ".html": _Format(web.render),
    ".tex": _Format(latex.render),
    ".csv": _Format(spreadsheets.render_csv),
}


@with_advice
def write_table(text: Any, path: str | os.PathLike[str], *, title: str | None = None) -> None:
    """Save a frame of text as a journal's table, with its index and its note, for Word, Excel, HTML, LaTeX or CSV.

    The table has three rules. Outer levels of the index become headings, and an index that only numbers the rows from
    0 is left out. Every cell and label stays text, so none is run as a formula or read as markup.

    Parameters
    ----------
    text : DataFrame
        What `as_text` or ``.exactci.report`` gave, in pandas or Polars. ``text.attrs["note"]`` is the footnote.
        On Polars, every column that is not a count labels the rows of a report, so select those that should.
    path : str or path
        The file, whose suffix is ".docx", ".xlsx", ".html", ".tex" or ".csv". The first two need the extra `office`.
        An existing file is replaced, but is left as it was if the write fails.
    title : str
        A caption above the table.

    See Also
    --------
    as_text : Turn any result into such a frame.

    Notes
    -----
    The LaTeX file is for ``\\input``, and needs the packages array, booktabs, longtable and pdflscape. The CSV file has
    a column for each level of the index, with any title as its first row and the note as its last.

    Examples
    --------
    >>> import tempfile
    >>> import exactframe as ef
    >>> text = ef.as_text(ef.blaker(7, 3, 2, 8))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ef.write_table(text, f"{folder}/table.docx", title="Primary endpoint")
    """
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be the name of a file, such as 'table.docx', not a {type(path).__name__}")
    if not (title is None or isinstance(title, str)):
        raise TypeError(f"title must be text, not {title!r}")
    file = Path(path).expanduser()
    chosen = _format_of(file)
    if not file.parent.is_dir():
        raise FileNotFoundError(f"cannot write {str(file)!r}, since there is no folder {str(file.parent)!r}; create it")
    _replace(file, chosen.render(table_of(text, title)))


def _format_of(file: Path) -> _Format:
    suffix = file.suffix.lower()
    if suffix not in _FORMATS:
        raise ValueError(f"the suffix chooses the format, so {file.name!r} must end in one of {', '.join(_FORMATS)}")
    chosen = _FORMATS[suffix]
    if chosen.module is not None:
        try:
            importlib.import_module(chosen.module)
        except ImportError as error:
            raise ImportError(f'a {suffix} file needs {chosen.package}: pip install "exactframe[office]"') from error
    return chosen


def _replace(file: Path, content: bytes) -> None:
    """Write a new file beside this one, and rename it, so that no reader ever finds half a table."""
    target = file.resolve()  # A link keeps pointing at the table.
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"cannot write {str(file)!r}, since it is read-only")
    draft = target.with_name(f".exactframe-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        # The message must name the caller's file, and not the draft.
        raise OSError(error.errno, error.strerror, str(file)) from error
    finally:
        if draft.exists():
            draft.unlink()
