"""People keep their copies of the first edition's lessons, so what those use must stay."""

from importlib import import_module
from operator import attrgetter

from drm_lab.course.answers import all_exercises

NAMES = {
    "drm_lab": "DataError DataWarning backtest charts compare_blocks datasets "
    "datasets.NORTH_KARELIA_FILE datasets.bladder_cancer datasets.danish_stroke "
    "datasets.gss_vocabulary datasets.north_karelia datasets.testis_cancer fit_apc fit_drm"
    " fit_expansion fit_feedback fit_lee_carter fit_linear_trends read_nhanes read_rates "
    "read_survey read_table simulation simulation.Design simulation.Truth "
    "simulation.draw_survey simulation.named_truth standardised_mean",
    "drm_lab.charts": "backtest classical cohort_path contrasts diagnostics experiment fitted forecast "
    "levels observed stroke teaching trends trends_by_age",
    "drm_lab.charts.classical": "apc_effects drifts lee_carter_forecast lee_carter_index linear_trends",
    "drm_lab.charts.contrasts": "feedback standardised",
    "drm_lab.charts.diagnostics": "quantile_plot residual_map residuals_by_cohort support_map",
    "drm_lab.charts.stroke": "by_code cohort_effects death_rates excess_forest fixed_level net_effect",
    "drm_lab.charts.teaching": "against_truth along_cohorts at_fixed_ages lines matrix repeated truth_plane",
    "drm_lab.course": "check choice explore show slider steps tick",
    "drm_lab.drm.penalties": "level_roughness",
    "drm_lab.expansion": "code_breaks deaths_by_code negative_controls published sensitivity with_causes",
    "drm_lab.expansion.published": "compare",
    "drm_lab.lexis": "Grid",
    "drm_lab.output": "write_files",
    "drm_lab.report": "survey_report",
    "drm_lab.report.survey": "findings",
    "drm_lab.simulation": "Design NORTH_KARELIA draw_survey lexis_truth named_truth north_karelia_truth run_experiment",
}
KEYS = "0a 0b 0c 1a 1b 1c 2a 2b 2c 3a 3b 4a 4b 4c 5a 5b 5c 6a 6b 6c 7a 7b 8a 8b 8c"


def test_their_imports_and_check_keys_resolve():
    modules = {name: import_module(name) for name in NAMES}
    for name, used in NAMES.items():
        assert all(found is not None for found in [attrgetter(path)(modules[name]) for path in used.split()])
    assert set(all_exercises(released=True)) - set(all_exercises()) == set(KEYS.split())
