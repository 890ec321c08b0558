"""Plain names for common NHANES variables and their codes, which CDC's data files do not carry.

The codes are those of NCHS's codebooks.
"""

CREDIT = "Source: CDC/NCHS, National Health and Nutrition Examination Survey, public-use files."

TITLES = {
    "SEQN": "Person's number",
    "SDDSRVYR": "Number of the cycle (not a year)",
    "SDMVSTRA": "Stratum",
    "SDMVPSU": "Sampling cluster",
    "WTMEC2YR": "Examination weight",
    "WTINT2YR": "Interview weight",
    "RIAGENDR": "Sex",
    "RIDAGEYR": "Age in years, top-coded",
    "RIDRETH1": "Race and Hispanic origin",
    "RIDRETH3": "Race and Hispanic origin, with Asian (from 2011)",
    "RIDEXPRG": "Pregnancy at the examination",
    "DMDEDUC2": "Education, ages 20 and over",
    "INDFMPIR": "Ratio of family income to the poverty line",
    "BMXBMI": "BMI (kg/m²)",
    "BMXWT": "Body weight (kg)",
    "BMXHT": "Height (cm)",
    "BMXWAIST": "Waist circumference (cm)",
    "LBXTC": "Total cholesterol (mg/dL)",
    "LBXGLU": "Fasting glucose (mg/dL)",
    "LBXGH": "HbA1c (%)",
    "time": "Middle of the survey's two years",
    "age": "Age in years",
    "weight": "Sampling weight for this measurement",
}

_RACE = {1: "Mexican American", 2: "Other Hispanic", 3: "Non-Hispanic White", 4: "Non-Hispanic Black"}
_NO_ANSWER = {7: "Refused", 9: "Don't know"}
_YES_OR_NO = {1: "Yes", 2: "No", **_NO_ANSWER}

LABELS = {
    "RIAGENDR": {1: "Men", 2: "Women"},
    "RIDRETH1": {**_RACE, 5: "Other or several races"},
    "RIDRETH3": {**_RACE, 6: "Non-Hispanic Asian", 7: "Other or several races"},
    "RIDEXPRG": {1: "Pregnant", 2: "Not pregnant", 3: "Could not be told"},
    "DMDEDUC2": {
        1: "Less than 9th grade",
        2: "9th to 11th grade",
        3: "High school graduate",
        4: "Some college",
        5: "College graduate",
        **_NO_ANSWER,
    },
    "DIQ010": {**_YES_OR_NO, 3: "Borderline"},
    "BPQ020": _YES_OR_NO,
    "SMQ020": _YES_OR_NO,
}
