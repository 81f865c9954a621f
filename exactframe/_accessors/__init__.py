"""`.exactci` on pandas and xarray objects: labels in, labels out. Importing this registers it."""

from exactframe._accessors import pandas, xarray

__all__ = ["pandas", "xarray"]
