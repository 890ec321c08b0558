"""Linear trends against least squares on the people themselves."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import drm_lab as dl


def test_linear_trends_equal_least_squares_on_people():
    survey = dl.datasets.north_karelia()
    result = dl.fit_linear_trends(survey, weights=[0, 1, 0, 0], survey_error=0)
    rows = (survey.age >= 35) & (survey.age < 45)
    ols = sm.OLS(survey.value[rows], sm.add_constant(survey.time[rows])).fit()
    assert_allclose(result.standardised[["estimate", "se"]], [ols.params[1], ols.bse[1]], rtol=1e-6)
    assert result.predict(np.array([1997.0]), np.array([40])).se.item() == pytest.approx(
        ols.get_prediction([1, 1997]).se_mean[0]
    )
