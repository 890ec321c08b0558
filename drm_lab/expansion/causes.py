"""Causes of death by name: the paper's two, the negative controls, and the name of a set of ICD codes."""

import re
from functools import lru_cache
from string import ascii_uppercase

from ..readers.icd.codes import matches

STROKE = {"stroke": "I60-I69", "malnutrition": "E40-E46"}
"""The definitions that reproduce the paper."""

CONTROL_CAUSES = {
    "infections": "A00-B99",
    "oesophageal cancer": "C15",
    "stomach cancer": "C16",
    "bowel cancer": "C18-C21",
    "liver cancer": "C22",
    "pancreatic cancer": "C25",
    "lung cancer": "C33-C34",
    "melanoma": "C43",
    "breast cancer": "C50",
    "uterine cancer": "C53-C55",
    "ovarian cancer": "C56",
    "prostate cancer": "C61",
    "kidney cancer": "C64-C66",
    "bladder cancer": "C67",
    "brain cancer": "C70-C72",
    "lymphoma and myeloma": "C81-C90",
    "leukaemia": "C91-C95",
    "diabetes": "E10-E14",
    "dementia": "F01-F03, G30",
    "Parkinson's disease": "G20-G21",
    "hypertensive disease": "I10-I15",
    "ischaemic heart disease": "I20-I25",
    "other heart disease": "I30-I51",
    "cerebrovascular disease": "I60-I69",
    "arterial disease": "I70-I79",
    "pneumonia": "J12-J18",
    "chronic lung disease": "J40-J47",
    "peptic ulcer": "K25-K28",
    "liver disease": "K70-K77",
    "kidney and urinary disease": "N00-N39",
    "accidents": "V01-X59",
    "suicide": "X60-X84",
}
"""The common groups of causes in later life."""

_CATEGORIES = [f"{letter}{number:02}" for letter in ascii_uppercase for number in range(100)]


@lru_cache(maxsize=128)
def _categories(codes: str) -> list[str] | None:
    """The three-character codes of a definition; None if it splits one, or names groups of older lists."""
    return None if re.search(r"\d\d\.?\d|;", codes) else matches(codes, _CATEGORIES)


def same_codes(codes: str, known: str) -> bool:
    """Whether some codes, however they were typed, are those of a `known` cause."""
    return _categories(codes) == _categories(known)


def name_of(codes: str) -> str:
    """The name of the cause that has exactly these codes, or else the codes themselves."""
    for name, known in (STROKE | CONTROL_CAUSES | {"stroke without I69": "I60-I68", "all causes": "AAA"}).items():
        if same_codes(codes, known):
            return name
    return codes.partition(";")[0].strip()
