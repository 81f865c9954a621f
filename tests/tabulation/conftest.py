import pytest

from exactframe._tabulation import matrices, products, tallies


@pytest.fixture(params=["numpy", "kernels", "small tiles"])
def counting(request, monkeypatch):
    """Make a small input take each way of counting: by NumPy, by the kernels, and in many tiles and tasks."""
    monkeypatch.setattr(tallies, "FEW_VALUES", 2**62 if request.param == "numpy" else 0)
    monkeypatch.setattr(products, "_DENSE_VALUES", 2**9)
    if request.param == "small tiles":
        monkeypatch.setattr(matrices, "_TILE_SIZES", (2**9, 2**9))
        monkeypatch.setattr(tallies, "_LARGEST_TASK", 2**11)
        monkeypatch.setattr(tallies, "_LONGEST_SPAN", 200)
        monkeypatch.setattr(tallies, "_RUN_OF_SUBJECTS", 100)
        monkeypatch.setattr(products, "_MOST_WORDS", 2)
        monkeypatch.setattr(products, "_TABLES_OF_A_TASK", 100)
        monkeypatch.setattr("exactframe._engine.tasks._BRIEF", 0)
