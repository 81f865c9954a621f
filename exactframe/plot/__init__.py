"""Pictures. They need matplotlib, the extra `plot`, which is imported when the first is drawn."""

from exactframe.plot._forest import forest

__all__ = ["forest"]
