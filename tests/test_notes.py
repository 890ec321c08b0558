import copy
import pickle

import pytest

from drm_lab import notes

STEP = notes.caution("step", "The rate rises suddenly in 2007.", years=[2007])
MERGED = notes.info("merged_ages", "Two age groups were merged.")


@pytest.mark.parametrize("copier", [copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note))])
def test_a_copy_of_a_note_keeps_its_facts(copier):
    again = copier(STEP)
    assert (again, again.level, again.code, again.values) == (STEP, "caution", "step", {"years": [2007]})


def test_notes_are_sorted_by_their_level_whatever_they_say():
    mixed = [MERGED, STEP.reworded("Nothing to see."), "Check: a user's own remark."]
    assert notes.cautions(mixed) == notes.with_code(mixed, "step") == ["Nothing to see."]
    assert notes.remarks(mixed) == [MERGED, "Check: a user's own remark."]
