"""Made-up files whose meaning is easy to misread, each with its right reading."""

import warnings

import pytest

import drm_lab as dl
from drm_lab.errors import Question
from drm_lab.notes import cautions

CLEAN = (14_552, 5_991_690)


@pytest.fixture
def read(shared_data):
    folder = shared_data.parent / "cases" / "meaning"
    if not folder.is_dir():
        pytest.skip("the sample files are not beside the test data")

    def read(names, **options):
        with warnings.catch_warnings(action="ignore", category=dl.DataWarning):
            return dl.read_rates([folder / name for name in names.split()], **options)

    return read


@pytest.mark.parametrize(
    ("names", "options", "sums", "caution"),
    [
        ("districts_deaths.csv districts_population.csv", {"add_up": "district"}, (1046, 6e7), "absent_as_zero"),
        ("gbd_two_causes.csv", {"add_up": "cause"}, (21_843, 5_991_690), None),
        ("wonder_single_ages.txt", {}, (70_461, 1_898_944), "oldest_left_out"),
        ("oldest_without_population.csv", {}, (20_538, 28_485_230), "oldest_merged"),
        ("nation_beside_some_states.csv", {"add_up": "state"}, (160_634, 65_908_646), "group_may_be_total"),
        ("region_joins_late.csv", {"add_up": "region"}, (14_552 + 28_328, 5_991_690 + 6_063_200), "group_lacks_years"),
        ("zero_rows_absent.csv", {"add_up": "area"}, (2207, 8_168_008), "absent_rows"),
        ("estat_hlth_cd_aro_short.tsv population.csv", {}, (13_926, 5_991_690), "total_differs"),
        ("average_population.csv", {}, (14_552, 1_198_338), "population_of_one_year"),
        ("average_population.csv", {"population_unit": 5}, CLEAN, None),
        ("wonder_older.txt wonder_newer.txt", {}, CLEAN, None),
        ("iceland_deaths.csv iceland_population.csv", {}, (222, 136_394), None),
        ("ci5_incidence.csv", {"events": "cases"}, (3574, 4_679_223), None),
        ("financial_years.csv", {}, CLEAN, None),
    ],
)
def test_the_sums_and_the_caution(read, names, options, sums, caution):
    rates = read(names, **options)
    assert rates.select().rates()[["events", "population"]].sum().tolist() == pytest.approx(sums)
    assert caution is None or caution in [note.code for note in cautions(rates.notes)]


def test_whole_numbers_that_only_rates_could_be(read):
    with pytest.raises(Question) as asked:
        read("whole_number_rates.csv")
    rates = read("whole_number_rates.csv", **asked.value.answers[0].options)
    assert rates.table.deaths.sum() == pytest.approx(CLEAN[0], rel=0.001)


def test_all_causes_are_not_added_to_one_of_them(read):
    names = "statcan_deaths.csv population.csv"
    with pytest.raises(Question) as asked:
        read(names)
    assert [read(names, **answer.options).rates().events.sum() for answer in asked.value.answers] == [72_764, 14_552]


def test_unknown_ages_are_counted_once(read):
    (note,) = [note for note in read("wonder_unknown_age.txt").notes if note.code == "unknown_key"]
    assert note.values == {"events": 20, "of": 5560}
