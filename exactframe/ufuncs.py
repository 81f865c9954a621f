"""The bare Numba gufuncs: two-sided, default options, one thread, and NaN for an invalid table.

Intervals are ``(a, b, c, d, alpha) -> lower, upper``; tests are ``(a, b, c, d) -> statistic, pvalue, log_pvalue``;
``pool_<method>`` is ``(k),(k),(k),(k),() -> lower, upper``. They take ``out=``, dask arrays and
``xarray.apply_ufunc``. Each is compiled when it is first named.

>>> from exactframe import ufuncs
>>> lower, upper = ufuncs.blaker([7, 13], [3, 0], [2, 0], [8, 7], 0.05)
>>> lower.round(4), upper.round(4)
(array([ 1.    , 12.8426]), array([84.0382,     inf]))
"""

import threading as _threading
import typing as _typing

from exactframe._functions import catalogue as _catalogue
from exactframe._functions import pooling_methods as _pooling
from exactframe._gufuncs import plain as _plain
from exactframe._kernels.pooling.fields import SLOTS as _POOL_SLOTS

_RECIPES: dict[str, tuple[_typing.Any, ...]] = {
    **{
        name: (_plain.test if name in _catalogue.TESTS else _plain.interval, method)
        for name, method in _catalogue.GUFUNCS.items()
    },
    **{f"pool_{name}": (_plain.pool, method, _POOL_SLOTS) for name, method in _pooling.METHODS.items()},
}
_lock = _threading.Lock()

__all__ = list(_RECIPES)


def __getattr__(name: str) -> _typing.Any:
    if name not in _RECIPES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with _lock:
        if name not in globals():
            build, *arguments = _RECIPES[name]
            globals()[name] = _plain.pickled_by_name(build(name, *arguments), __name__)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
