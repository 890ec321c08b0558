"""Whatever a user has done, an app shows what a fresh run of its saved analysis shows."""

import io
import random

import ipywidgets as w
import pandas as pd
import pytest

from drm_lab import widgets
from drm_lab.analysis.caching import clear_caches
from drm_lab.readers.paths import DATA
from drm_lab.widgets.board import as_html, is_text
from drm_lab.widgets.controls import Breaks


def file(name, content):
    made = io.BytesIO(content)
    made.name = name
    return made


def changed(source, change):
    return change(pd.read_csv(DATA / source)).to_csv(index=False).encode()


PEOPLE, RATES = "north_karelia_synthetic.csv", "templates/synthetic_rates.csv"
UPLOADS = {
    "SurveyApp": {
        "people.csv": changed(PEOPLE, lambda t: t.assign(sex=["male", "female", "female"] * (len(t) // 3) + ["male"])),
        "pressure.csv": changed(PEOPLE, lambda t: t[["exam_date", "birth_date"]].assign(pressure=t.bmi * 5)[::2]),
        "means.csv": (DATA / "templates/synthetic_means.csv").read_bytes(),
        "empty.csv": b"",
    },
    "RatesApp": {
        "bladder.csv": (DATA / "bladder_cancer_italy.csv").read_bytes(),
        "strokes.csv": changed("danish_stroke_synthetic.csv", lambda t: t.drop(columns="malnutrition")),
        "empty.csv": b"",
    },
    "StrokeApp": {"two causes.csv": (DATA / RATES).read_bytes(), "empty.csv": b""},
    "SimulatorApp": {},
    "LexisApp": {},
}


def move(control, rng):
    if isinstance(control, Breaks):
        control.value = sorted(rng.sample(range(control.span[0] + 1, control.span[1] + 1), 1))
    elif hasattr(control, "options") and control.options:
        values = [option[1] if isinstance(option, tuple) else option for option in control.options]
        chosen = rng.choice(values)
        several = isinstance(control.value, tuple) and not isinstance(control, w.Dropdown | w.SelectionSlider)
        control.value = (chosen,) if several else chosen
    elif hasattr(control, "lower"):
        quarter = (control.max - control.min) // 4
        control.value = (control.min + rng.randint(0, quarter), control.max - rng.randint(0, quarter))
    elif hasattr(control, "min"):
        control.value = control.min + control.step * rng.randint(0, int((control.max - control.min) / control.step))
    elif isinstance(control.value, bool):
        control.value = not control.value
    elif isinstance(control.value, str):
        control.value = rng.choice(["", "27", "0.2", "words"])


def shown(app):
    """The results on the page, and what every visible control says."""
    results = [
        as_html(item) if is_text(item) else item.split() for item in app.board.items if not isinstance(item, w.Widget)
    ]
    visible = [binding for binding in app.bindings if binding.control.layout.display != "none"]
    return results, [(binding.field, binding.control.value) for binding in visible]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "seed"), [(name, seed) for name, files in UPLOADS.items() for seed in range(3 if len(files) > 2 else 1)]
)
def test_an_app_equals_a_fresh_run_of_what_it_saves(name, seed):
    rng, app, uploads, compared = random.Random(seed), getattr(widgets, name)(), UPLOADS[name], 0
    fresh = getattr(widgets, name)()
    for step in range(1, 17):
        if uploads and rng.random() < 0.2:
            app.take([file(*rng.choice(list(uploads.items())))])
        else:
            move(rng.choice([b.control for b in app.bindings if b.control.layout.display != "none"]), rng)
        app.tabs.index = 0
        assert "fault in drm-lab" not in app.board.error, app.analysis
        if step % 4 or app._problem:  # a refused move shows only its reason, and cannot be saved
            continue
        clear_caches()
        data = [file(one.name, one.content) for one in app.analysis.files if one.uploaded]
        fresh.take([file("analysis.toml", app.saved()), *data])
        assert shown(fresh) == shown(app)
        compared += 1
    assert compared
