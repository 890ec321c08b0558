import subprocess
import sys
from importlib import import_module

import pytest

import drm_lab as dl
from drm_lab._compat import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_module_at_its_new_path(old):
    assert import_module(f"drm_lab.{old}") is import_module(f"drm_lab.{MOVED[old]}")


def test_a_name_that_never_existed_is_an_ordinary_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("drm_lab.drm.nothing")
    assert not hasattr(dl.drm, "nothing")


@pytest.mark.slow
def test_what_the_manual_names_is_reachable_after_one_import_which_loads_no_charts():
    code = """if True:
        import sys
        import drm_lab as dl
        assert not {"altair", "ipywidgets", "statsmodels"} & set(sys.modules)
        dl.drm.diagnostics.residuals, dl.expansion.published.compare, dl.paper.fit, dl.output.write_files
        dl.analysis.rates_inputs.rate_series, dl.analysis.output.write_files, dl.analysis.saving.open_analysis
        dl.charts.rate_levels, dl.charts.to_svg, dl.report.survey_report, dl.widgets.SurveyApp
    """
    subprocess.run([sys.executable, "-c", code], check=True)
