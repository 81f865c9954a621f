"""Each format is read back by a parser of its own."""

import csv
import errno
import os
import re
import sys
from html.parser import HTMLParser
from pathlib import Path

import docx
import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

import exactframe as ef

SUFFIXES = ("docx", "xlsx", "html", "tex", "csv")
# Each label has what a reader must see of it.
HOSTILE = {
    "=1+1": "=1+1",
    "\t@SUM(A1)": "@SUM(A1)",
    "+/+": "+/+",
    "-2": "-2",
    "#N/A": "#N/A",
    "_x0041_": "_x0041_",
    "007": "007",
    '<script>alert("x")</script> &amp; ]]>': '<script>alert("x")</script> &amp; ]]>',
    r"\input{x} 5% $a_b^c$ #1 ~ & \\": r"\input{x} 5% $a_b^c$ #1 ~ & \\",
    "a\x00b\x1b\r\nc\ud800\uffff": r"a\x00b\x1b c\ud800\uffff",
    "頭痛 صداع Тошнота 🤕": "頭痛 صداع Тошнота 🤕",
}


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.rows, self.tags, self.is_open = [], set(), False
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag in ("tr", "caption"):
            self.rows.append([])
        if tag in ("td", "th", "caption"):
            self.rows[-1].append("")
            self.is_open = True

    def handle_endtag(self, tag):
        self.is_open = False

    def handle_data(self, data):
        if self.is_open:
            self.rows[-1][-1] += data


def read_word(path):
    document = docx.Document(path)
    (table,) = document.tables
    rows = [[cell.text for cell in row.cells[: len(row._tr.tc_lst)]] for row in table.rows]
    *title, note = ([x.text] for x in document.paragraphs)
    return [*title, *rows, *([note] if any(note) else [])]


def read_excel(path):
    rows = [[x for x in row if x.value is not None] for row in openpyxl.load_workbook(path).active.iter_rows()]
    assert {x.data_type for row in rows for x in row} == {"s"}
    return [[unescape(x.value) for x in row] for row in rows]


def read_html(path):
    page = Page(path.read_text(encoding="utf-8"))
    assert "script" not in page.tags
    return page.rows


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


READERS = {"docx": read_word, "xlsx": read_excel, "html": read_html}


def written(text, folder, suffix, **options):
    path = folder / f"table.{suffix}"
    ef.write_table(text, path, **options)
    return path


@pytest.fixture
def text():
    labels = [("Any", "Any"), ("Gut", "Any"), ("Gut", "Nausea"), ("Skin", "Rash")]
    index = pd.MultiIndex.from_tuples(labels, names=["organ", "term"])
    frame = pd.DataFrame({"Drug": ["9", "7", "5", "2"], "p-value": ["0.1", "0.2", "<0.001", "0.4"]}, index)
    frame.attrs["note"] = "A note."
    return frame


@pytest.mark.parametrize("suffix", READERS)
def test_the_table_has_its_title_headings_and_note(text, tmp_path, suffix):
    before = text.copy()
    assert READERS[suffix](written(text, tmp_path, suffix.upper(), title="Harms")) == [
        ["Harms"],
        ["organ / term", "Drug", "p-value"],
        ["Any", "9", "0.1"],
        ["Gut"],
        ["Any", "7", "0.2"],
        ["Nausea", "5", "<0.001"],
        ["Skin"],
        ["Rash", "2", "0.4"],
        ["A note."],
    ]
    pd.testing.assert_frame_equal(text, before)


def test_a_heading_comes_again_under_a_new_outer_one(text, tmp_path):
    rows = read_html(written(pd.concat({"Men": text[2:3], "Women": text[2:3]}), tmp_path, "html"))
    assert [row[0] for row in rows[1:-1]] == ["Men", "Gut", "Nausea", "Women", "Gut", "Nausea"]


def test_word_repeats_the_header_and_has_three_rules(text, tmp_path):
    (table,) = docx.Document(written(text, tmp_path, "docx")).tables
    assert [len(row._tr.xpath("w:trPr/w:tblHeader")) for row in table.rows] == [1, 0, 0, 0, 0, 0, 0]
    assert [x.tag.rpartition("}")[2] for x in table._tbl.xpath("w:tblPr/w:tblBorders/*")] == ["top", "bottom"]
    assert len(table._tbl.xpath(".//w:tcBorders/*")) == len(table.rows[0]._tr.xpath(".//w:tcBorders/w:bottom")) == 3


def test_a_wide_table_turns_the_page(tmp_path):
    wide = pd.DataFrame([["100/150 (66.7%)"] * 9])
    (section,) = docx.Document(written(wide, tmp_path, "docx")).sections
    assert section.page_width > section.page_height
    assert r"\begin{landscape}" in written(wide, tmp_path, "tex").read_text(encoding="utf-8")


def test_csv_has_a_column_for_each_level(text, tmp_path):
    rows = read_csv(written(text, tmp_path, "csv", title="Harms"))
    assert rows[:3] == [["Harms", "", "", ""], ["organ", "term", "Drug", "p-value"], ["Any", "Any", "9", "0.1"]]
    assert rows[-2:] == [["Skin", "Rash", "2", "0.4"], ["A note.", "", "", ""]]


def everywhere(label):
    labels = pd.Index([label], dtype=object, name=label)
    frame = pd.DataFrame([[label]], labels, labels, dtype=object)
    frame.attrs["note"] = label
    return frame


@pytest.mark.parametrize(("label", "seen"), HOSTILE.items(), ids=range(len(HOSTILE)))
def test_hostile_labels_stay_text(tmp_path, label, seen):
    frame = everywhere(label)
    for suffix, read in READERS.items():
        assert read(written(frame, tmp_path, suffix, title=label)) == [[seen], [seen] * 2, [seen] * 2, [seen]], suffix
    cells = [cell for row in read_csv(written(frame, tmp_path, "csv", title=label)) for cell in row if cell]
    assert cells == ["\u2060" * (seen[0] in "=+-@") + seen] * 6


def test_latex_spells_out_what_pdflatex_would_obey_or_lack(tmp_path):
    cells = [r"\input{x} 5% $a_b^c$ #1 ~ &", "[1] *a--b <|>", "τ² \N{MINUS SIGN}∞ λ", "λέξη", "\u2060=1\x07"]
    source = written(pd.DataFrame({"x": cells}), tmp_path, "tex", title="50%").read_text(encoding="utf-8")
    assert r"\caption{50\%}" in source
    assert source.split("\\endlastfoot\n")[1].splitlines()[:5] == [
        r"\textbackslash{}input\{x\} 5\% \$a\_b\textasciicircum{}c\$ \#1 \textasciitilde{} \& \\",
        r"{[}1{]} {*}a-{}-b \textless{}\textbar{}\textgreater{} \\",
        r"$\tau$\textsuperscript{2} $-$$\infty$ $\lambda$ \\",
        r"λέξη \\",
        r"=1\textbackslash{}x07 \\",
    ]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.text(st.characters() | st.sampled_from("\\{}%&<>=_"), max_size=20))
def test_any_label_reads_the_same_in_each_format_and_keeps_latex_balanced(tmp_path_factory, label):
    folder = tmp_path_factory.mktemp("any")
    frame = everywhere(f"{label}.")
    word, excel, page = (read(written(frame, folder, suffix)) for suffix, read in READERS.items())
    assert word == excel == page
    source = re.sub(r"\\.", "", written(frame, folder, "tex").read_text(encoding="utf-8"))
    assert source.count("{") == source.count("}")
    assert (source.count("%"), source.count("&")) == (1, 3)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_no_rows_and_blank_cells_can_be_written(text, tmp_path, suffix):
    assert (
        b""
        != written(text[:0], tmp_path, suffix).read_bytes()
        != written(everywhere(""), tmp_path, suffix).read_bytes()
    )


def test_row_numbers_are_left_out_and_polars_is_taken(tmp_path):
    columns = {"trial": ["A", None], "year": [1999, None], "Drug": ["1/2", "3/4"]}
    expected = [["trial", "year", "Drug"], ["A", "1999", "1/2"], ["\N{EN DASH}", "\N{EN DASH}", "3/4"]]
    for frame in pl.DataFrame(columns), pd.DataFrame(columns, dtype=object):
        assert read_word(written(frame, tmp_path, "docx")) == expected
    assert read_word(written(frame[1:], tmp_path, "docx"))[1][0] == "1"


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"path": "table.pdf"}, ValueError, "'table.pdf' must end in one of .docx, .xlsx, .html, .tex, .csv"),
        ({"path": "missing/table.csv"}, FileNotFoundError, "there is no folder 'missing'"),
        ({"path": None}, TypeError, "path must be the name of a file"),
        ({"title": 3}, TypeError, "title must be text"),
        ({"text": pd.Series(["x"])}, TypeError, "not a Series"),
        ({"text": pd.DataFrame()}, ValueError, "no columns"),
        ({"text": pd.DataFrame({"trial": ["A"], "estimate": [0.5]})}, ValueError, "through as_text"),
        ({"text": pl.DataFrame({"a": [1], "b": [2]})}, ValueError, "bare counts"),
        ({"text": pd.DataFrame([["x"] * 64])}, ValueError, "Word allows 63"),
        ({"text": pd.DataFrame([["x" * 40_000]]), "path": "table.xlsx"}, ValueError, "Excel's limit"),
    ],
)
def test_refusals_write_nothing(text, tmp_path, monkeypatch, changes, error, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(error, match=message):
        ef.write_table(**{"text": text, "path": "table.docx"} | changes)
    assert not os.listdir()


@pytest.mark.parametrize(("suffix", "module"), [("docx", "docx"), ("xlsx", "openpyxl")])
def test_a_missing_extra_is_named(text, tmp_path, monkeypatch, suffix, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"exactframe\[office\]"):
        written(text, tmp_path, suffix)
    assert written(text, tmp_path, "html").exists()


def test_a_failed_write_leaves_the_old_file_and_no_other(text, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "table.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space left on device: .*table\.csv"):
        ef.write_table(text, path)
    assert {x.name: x.read_text(encoding="utf-8") for x in tmp_path.iterdir()} == {"table.csv": "old"}


@pytest.mark.skipif(os.name != "posix", reason="It needs links and file modes.")
def test_a_link_and_a_mode_survive(text, tmp_path):
    real = Path(tmp_path, "real.csv")
    real.touch(0o600)
    (tmp_path / "table.csv").symlink_to(real)
    assert written(text, tmp_path, "csv").is_symlink()
    assert (real.stat().st_mode & 0o777, len(read_csv(real))) == (0o600, 6)
