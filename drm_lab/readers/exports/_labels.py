"""The words that European statistics offices use for age, sex, time and what is counted."""

import re

import numpy as np

from ..values.ages import age_span

_ROLES = {
    "age": r"(age|alder|ålder|ikä|aldur|edad|alter|âge)(s?(grupp?e?|klass?e?)|ryhmä|luokka|s)?\b(?! ?(unit|def)).*",
    "sex": r"sex|gender|køn|kön|kjønn|sukupuoli|kyn|sexo|sexe|geschlecht",
    "year": r"tid|time|time_period|år|year|period[eo]?|vuosi|ár|año|jahr|année|kvartal|quarter",
}
_SEXES = {
    "male": r"m|1|males?|men|boys|mænd|menn|män|miehet|karlar|hombres|varones|männer|männlich|hommes",
    "female": r"[fk]|2|females?|women|girls|kvinder|kvinner|kvinnor|naiset|konur|mujeres|frauen|weiblich|femmes",
    "all": r"t|0|both( sexes)?|begge kj?ønn?|båda könen|män och kvinnor|molemmat sukupuolet|ambos sexos",
}
_TOTAL = re.compile(r"\b(tot|totalt?|i ?alt|alle?|alls|samtliga|yhteensä|insgesamt|sss|todas)\b")
_UNKNOWN = re.compile(r"\b(unk|unknown|not stated|uoplyst|uoppgitt|ukjent|okänd|uppgift saknas|tuntematon)\b")
_DEATHS = re.compile(r"death|\bdøde|dødsfal|\bdöda|dödsfall|kuolleet|dánir|defunciones|gestorbene|décès")
_PEOPLE = re.compile(r"population|befolkning|folkmängd|folkemengde|folketal|väestö|väkiluku|poblaci|bevölkerung")
_NO_COUNT = re.compile(r"%|per ?cent|pro[cs]ent|\brates?\b|risk|share|growth|increase|change|ökning|vekst|lisäys")


def role(name: str) -> str:
    """``age``, ``sex`` or ``year`` if a variable's name means that; else the name."""
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name.strip().lower())), name)


def sex_label(label: str) -> str:
    text = re.sub(r"^(\d+|[mfkt])[ :]+(?=\w)", "", label.strip(" .").lower())  # a code may come before the label
    found = (sex for sex, pattern in _SEXES.items() if re.fullmatch(pattern, text))
    return next(found, "all" if _TOTAL.search(text) else label)


def age_label(label: str) -> str | None:
    """A label such as ``55-59``, ``85+`` or ``7``; or ``total`` or ``unknown``. None if it is no age."""
    text = label.strip().lower()
    if _TOTAL.search(text):
        return "total"
    if _UNKNOWN.search(text):
        return "unknown"
    text = re.sub(r"^(\S+) (?=\1 )|^from ", "", text)  # the code before the label, as in "5 5 år"
    text = re.sub(r"(eller|or|og|och|y) (eldre|äldre|mer|over|däröver|derover|mas)$|w år$", "+", text)
    text = re.sub(r"^alle ", "under ", text)
    if up_to := re.fullmatch(r"[-–] ?(\d+)( \w+)?", text):
        text = f"0-{up_to[1]}"
    span = age_span(text)
    if span is None or span[0] % 1 or span[0] < 0:
        return None
    first, end = span
    if np.isinf(end):
        return f"{first:.0f}+"
    return f"{first:.0f}-{end - 1:.0f}" if end > first + 1 else f"{first:.0f}"


def measure(description: str) -> tuple[str, float]:
    """The column of the plain table for numbers so described, and the factor that brings them to its unit."""
    text = description.lower()
    if per := re.search(r"(?:\bper|\bpr\.?|/) ?(10{0,2}(?:[ ,.\xa0]?000)+)\b", text):
        return "rate", 100_000 / int(re.sub(r"\D", "", per[1]))
    factor = 1000.0 if re.search(r"thousand|tusen|tusind|tuhatta|\b1[ ,.]?000\b", text) else 1.0
    deaths, people = bool(_DEATHS.search(text)), bool(_PEOPLE.search(text))
    if deaths == people or _NO_COUNT.search(text):
        return "value", factor
    return ("deaths" if deaths else "population"), factor
