"""The words that files use for age, year, sex, totals and what is counted, in every language that we know.

To add a language, add its words here. Each entry is a regular expression for text as `words` returns it.
"""

import re
import unicodedata

_CAUSE = (
    r"causes?|sites?|icd ?\d*|diagnos[ei]s|døds(årsag|årsak)\w*|dödsorsak\w*|kuolemansy\w*|todesursachen?|causas?|"
    r"doodsoorza\w*"
)
WORDS = {
    "age": r"ages?|age(group|grp|cat|band|class)s?|alder\w*|ålder\w*|aldur\w*|alter|alters(gruppe|klasse|jahr)\w*|"
    r"âge|edad|idade|età|ikä\w*|leeftijd\w*|wiek",
    "year": r"years?|yr|calendar year|time period|ref date|period[eo]?|période|time|tid|år|aar|ár|jahr|année|annee|"
    r"año|ano|anno|vuosi|jaar|rok",
    "sex": r"sex|gender|køn|kjønn|kön|kyn|geschlecht|sexe|sexo|sesso|sukupuoli|geslacht",
    "place": r"geo|country|region|place|location|state|county|area|område|land",
    "cause": rf"{_CAUSE}|cancers?",
    "deaths": r"death|\w*deaths|døde|dødsfald|dødsfall|döda|dödsfall|dánir|sterbefälle|gestorbene|décès|deces|"
    r"defunciones|muertes|óbitos|decessi|morti|kuolleet|overledenen",
    "cases": r"cases?|tilfælde|tilfeller|fälle|neuerkrankungen|cas|casos|casi",
    "mortality": r"mortal\w*|dødelig\w*|dödlighet|sterb\w+|kuolleisuus|sterfte",
    "incidence": r"inciden[ctsz]\w*|inzidenz|ilmaantuvuus",
    "population": r"pop|popn|popul\w+|person ?years?|person ?time|pyrs?|py|pys|exposures?|people|persons|at risk|"
    r"\w*befolkning\w*|folketal\w*|\w*folkmängd\w*|folkemengde\w*|mannfjöldi|bevölkerung\w*|einwohner|poblaci[óo]n|"
    r"população|popolazione|väestö\w*|\w*väkiluku|bevolking",
    "rate": r"rates?|mx|taux|tasas?|tasso|taxa|per 10+k?|per 1 000",
    "standardised": r"adj|adjusted|standardi[sz]ed|\w*standardis(er|ier)\w+|ikävakioitu|asr|asmr|asdr|asir|aar|aamr",
    "thousands": r"thousands?|tusind\w*|tusen\w*|tausend|tuhat\w*|tuhan\w*|milliers?|miles|migliaia|duizend\w*|"
    r"(?<!\d )(1 ?)?000s?(?! 000)",
    "millions": r"million\w*|mill[oó]n\w*|milion\w*|miljo\w+",
    "total": r"(grand )?totals?|totalt|totale|totaal|tot|sum|i ?alt|all[aes]?|overall|samtliga|insgesamt|gesamt|"
    r"yhteensä|kaikki|sss|tod[ao]s|tous|toutes|ensemble|whole country|hele landet|hela (riket|landet)|koko maa",
    "unknown": r"unknown|unk|not (stated|known|specified)|unspecified|missing|^ns$|uoplyst|ukendt|ukjent|uoppgitt|"
    r"okänd|uppgift saknas|unbekannt|inconnue?|desconocid[ao]|no consta|ignorad[ao]|sconosciut[ao]|tuntematon|onbekend",
}
WORDS["events"] = rf"{WORDS['deaths']}|{WORDS['cases']}|events?|counts?"

_SEXES = {
    "male": r"m|males?|m[ae]n|boys|mænd|mand|menn|män|karlar|männer|männlich|hommes?|masculino?|hombres?|varones|"
    r"homens|maschi|uomini|miehet|mannen",
    "female": r"[fkw]|females?|wom[ae]n|girls|kvinder?|kvinner|kvinnor|konur|frauen|weiblich|femmes?|féminin|"
    r"mujer(es)?|mulheres|fem[ie]nino|femmine|donne|naiset|vrouwen",
    "all": r"t|both( ?sexes)?|persons|males? ?and ?females?|females? ?and ?males?|begge kj?ønn?|båda könen|"
    r"men and women|women and men|combined|män och kvinnor|molemmat sukupuolet|ambos sexos|les deux sexes",
}
# What may stand beside a word for "total" without narrowing it: "all causes of death", but not "all other causes".
_WHOLE = "|".join(WORDS[kind] for kind in ("total", "age", "year", "sex", "place", "deaths", "population"))
_WHOLE += rf"|{_CAUSE}|of|and|combined|groups?|both|sexes|genders|races|origins|ethnicities|regions|areas|states|"
_WHOLE += r"counties|countries|districts|types|categories|aldre|åldrar|âges|edades|l[ao]s|les"
_PER = re.compile(rf"\b(?:per|pr|pro|por|pour) ?(10*(?: 000)*k?(?!\d)|{WORDS['thousands']}|{WORDS['millions']})")


def words(text: object) -> str:
    """Return text in lower case, with one space between words: ``AgeGroup`` and ``age_group`` are "age group"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", str(text)))
    return re.sub(r"[\W_]+", " ", spaced).lower().strip()


def says(kind: str, *texts: object) -> bool:
    """Whether any of these names or titles contains a word of this kind: "Number of deaths" says "deaths"."""
    return any(re.search(rf"\b({WORDS[kind]})\b", words(text)) for text in texts)


def means(kind: str, text: object) -> bool:
    """Whether a name is a word of this kind and nothing more."""
    return bool(re.fullmatch(WORDS[kind], words(text)))


def is_total(label: object) -> bool:
    """Whether a label says that its row is the total of its column: "I alt", "All ages", "Total, all causes".

    "All other causes" and "Cancer, total" are not: they cover only a part. For those, ``says("total", label)``.
    """
    if not isinstance(label, str) or label[-1:].isdigit() or not says("total", label):
        return False
    text = re.sub(r"[(\[][A-Z]\d[^)\]]*[)\]]|^[A-Z]?\d+(-[A-Z]\d+)? ", "", label.strip())  # codes: [A00-Y89]
    others = re.sub(rf"\b({WORDS['total']})\b|at time", "", words(text))
    return all(re.fullmatch(_WHOLE, word) for word in others.split())


def is_unknown(label: object) -> bool:
    """Whether a label of an age, a year or a sex says that it is not known."""
    return isinstance(label, str) and says("unknown", label) and not re.search(r"\d ?(\+|-\d)", label)  # 85+ or unknown


def sex_name(label: object) -> str:
    """Return ``male``, ``female`` or ``all`` for the labels that we know, and any other in lower case.

    A bare code such as 1 stays as it is, because only its file can say what it means.
    """
    text = re.sub(r"^(\d+|[mfkt]) (?=\w\w)", "", words(label))  # a code may come first, as in "2 Kvinner"
    text = re.sub(rf"^({WORDS['total']}) | ({WORDS['total']})$", "", text)  # "All men" are men
    for sex, pattern in _SEXES.items():
        if re.fullmatch(pattern, text):
            return sex
    return "all" if is_total(label) else unicodedata.normalize("NFKC", str(label)).strip().lower()


def per_in(text: str) -> int | None:
    """Return the number of people that a heading gives its rates for: 100,000 for "Deaths per 100k"."""
    if not (found := _PER.search(words(text.replace("/", " per ")))):
        return None
    return (
        int(re.sub(r"\D", "", found[1])) * (1000 if "k" in found[1] else 1) if found[1][0] == "1" else unit_in(found[1])
    )


def unit_in(text: str) -> int:
    """Return 1,000 or 1,000,000 if a heading says that its numbers are in thousands or millions, and otherwise 1."""
    text = _PER.sub("", words(text.replace("/", " per ")))  # "per thousand" is a rate, not a unit
    return 1000 if says("thousands", text) else 10**6 if says("millions", text) else 1
