"""The paper's causes of death. The codes themselves are handled in `drm_lab.readers.icd.codes`."""

from ..readers.icd.codes import leave_out, matches, with_causes

__all__ = ["STROKE", "leave_out", "matches", "with_causes"]

STROKE = {"stroke": "I60-I69", "malnutrition": "E40-E46"}
"""The definitions that reproduce the paper."""
