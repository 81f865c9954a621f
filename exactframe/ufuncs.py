"""The bare Numba gufuncs: two-sided, default options, one thread, and NaN for an invalid table.

Intervals are ``(a, b, c, d, alpha) -> lower, upper``; tests are ``(a, b, c, d) -> statistic, pvalue, log_pvalue``;
``pool_<method>`` is ``(k),(k),(k),(k),() -> lower, upper``, and ``cmh_test`` has its strata likewise. ``proportion``,
``rate``, ``rate_ratio`` and ``rate_difference`` take their functions' data and then alpha, and give the limits of
``method="exact"``. ``trend_test`` takes events, sizes and scores, with the groups last; the scores may be left out.
``pool_proportion``, ``pool_rate`` and ``pool_rate_ratio`` take their data over studies, and use their default methods.
``score_farrington_manning`` and ``pool_newcombe`` are for the risk difference.
They take ``out=``, dask arrays and Series, and ``xarray.apply_ufunc``. Each is compiled when it is first used.

>>> from exactframe import ufuncs
>>> lower, upper = ufuncs.blaker([7, 13], [3, 0], [2, 0], [8, 7], 0.05)
>>> lower.round(4), upper.round(4)
(array([ 1.    , 12.8426]), array([84.0382,     inf]))
"""

import typing as _typing

from exactframe._engine import gufuncs as _gufuncs
from exactframe._engine import pool_gufuncs as _pool_gufuncs
from exactframe._engine import trend_gufunc as _trend_gufunc
from exactframe._functions import cmh as _cmh
from exactframe._functions import registry as _registry
from exactframe._functions import trend as _trend
from exactframe._functions.pooling import count_methods as _count_methods
from exactframe._functions.pooling import table_methods as _table_methods
from exactframe._inputs import layouts as _layouts

_ALL = {
    name: (_gufuncs.test if name in _registry.TESTS else _gufuncs.interval)(name, traits.bare)
    for name, traits in _registry.TRAITS.items()
    if traits.bare is not None
}
for _name, _traits in _registry.TRAITS.items():
    for _key, _variant in _traits.variants.items():
        _ALL[f"{_name}_{_key}"] = _gufuncs.interval(f"{_name}_{_key}", _variant.bare)
for _name, _entry in _registry.GROUP_INTERVALS.items():
    _ALL[_name] = _gufuncs.group_interval(_name, _entry.bare, _entry.data)
for _methods, _layout in (
    (_table_methods.METHODS, _layouts.CELLS),
    (_count_methods.PROPORTION_METHODS, _layouts.PROPORTION),
    (_count_methods.RATE_METHODS, _layouts.RATE),
    (_count_methods.RATE_RATIO_METHODS, _layouts.TWO_RATES),
):
    for _method in _methods.values():
        if _method.gufunc is not None:
            _ALL[_method.gufunc] = _pool_gufuncs.pool(_method.gufunc, _method.kernel, _layout)
_ALL["cmh_test"] = _pool_gufuncs.stratified_test("cmh_test", _cmh.BARE)
_ALL["trend_test"] = _trend_gufunc.trend_test("trend_test", _trend.BARE)

globals().update(_ALL)
__all__ = list(_ALL)

if _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> _typing.Any: ...
