"""The descriptions that results give of themselves."""

from drm_lab.methods import Methods, describe


def test_joined_descriptions_say_each_thing_once_and_sort_their_references():
    first = describe("We counted.", "", "We used REML.", citing=["Wood"])
    second = describe("We used REML.", "We adjusted.", citing=["Wood", "Holm"])
    assert str(first + second) == "We counted. We used REML. We adjusted."
    assert (first + second).references == ("Holm", "Wood")
    assert first + Methods() == Methods() + first == first
    assert not describe("")
