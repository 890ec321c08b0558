import pytest

import drm_lab as dl
from drm_lab.classical.standardise.standards import STANDARDS, parse_standard, parse_weights, whole_standard


@pytest.mark.parametrize(
    "text",
    [
        "0=31,15=43.5",
        "0=31; 15=43.5;",
        "0=31 15=43.5",
        "0=31\n15=43.5",
        " 0 = 31 , 15 = 43.5 ",
        "0-14: 31, 15+: 43.5",
        "0-14=31,15+=43.5",
        "0=31.,+15=4.35e1",
    ],
)
def test_ways_to_type_weights(text):
    assert parse_standard(text) == {0: 31, 15: 43.5}


@pytest.mark.parametrize("text", ["", "Segi", "own", "0=1,000; 15=2", "0=1,0=2", "0=", "0=nan", "young=1", "0.5=1"])
def test_text_that_is_no_standard_is_refused(text):
    with pytest.raises(dl.DataError, match="0=31"):
        parse_standard(text)


@pytest.mark.parametrize("name", STANDARDS)
def test_a_standards_name_and_its_written_weights_are_read_back(name):
    standard = whole_standard(parse_standard(name))
    total = sum(STANDARDS[name].values())
    weights = parse_weights(standard.weights_text)
    assert (1 in weights) == (name in ("esp1976", "esp2013", "us2000"))
    weights[0] += weights.pop(1, 0)
    assert weights == pytest.approx({age: n / total for age, n in STANDARDS[name].items()})
