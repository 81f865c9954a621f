"""Version 0.1.0 pickled each class of results under the module that defined it, so these must stay importable here."""

from exactframe._results.classes import IntervalResult, TestResult

__all__ = ["IntervalResult", "TestResult"]
