"""The kernels' formulas agree with the record of each measure, and know no other."""

import math

import pytest

from exactframe._kernels import effects
from exactframe._results.measures import TABLE_MEASURES


@pytest.mark.parametrize("measure", TABLE_MEASURES.values(), ids=TABLE_MEASURES)
def test_each_measure_has_its_own_formulas(measure):
    code = measure.code
    effect = effects.sample_effect(code, 7.0, 3.0, 2.0, 6.0)
    assert effect == pytest.approx(measure.of_risks(0.7, 0.25))
    assert effects.reversed_effect(code, effect) == pytest.approx(measure.of_risks(0.25, 0.7))
    assert effects.from_scale(code, measure.to_scale(effect)) == pytest.approx(effect)
    assert (effects.least_effect(code), effects.greatest_effect(code)) == measure.whole_range
    assert effects.effect_variance(code, 7.0, 3.0, 2.0, 6.0) > 0
    assert effects.has_no_lower_limit(code, 0.0, 0.0)


def test_an_unknown_measure_is_no_difference():
    assert math.isnan(effects.sample_effect(99.0, 7.0, 3.0, 2.0, 6.0))
    assert math.isnan(effects.effect_variance(99.0, 7.0, 3.0, 2.0, 6.0))
    assert not effects.has_no_lower_limit(99.0, 0.0, 0.0)
