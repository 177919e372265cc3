"""The words of time in tables: the names of months, and the names that columns of time go by."""

import re
import unicodedata

DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}

# English, German, French, Spanish, Italian and Portuguese, without accents.
MONTHS = (
    "jan january januar janv janvier ene enero gen gennaio janeiro",
    "feb february februar fevr fevrier febrero febbraio fev fevereiro",
    "mar march marz mrz mars marzo marco",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio maio",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august aout ago agosto",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre dezembro",
)
MONTH_NUMBER = {word: number for number, month in enumerate(MONTHS, 1) for word in month.split()}

# From the finest unit to the coarsest. A date counts days; "time" has no unit of its own.
_NAMES = {
    "hour": "hour hours hr hrs stunde stunden heure heures hora horas",
    "day": "day days tag tage meldetag jour jours dia dias giorno giorni",
    "week": "week weeks wk epiweek isoweek mmwrweek yearweek weekofyear woche wochen kw meldewoche "
    "kalenderwoche semaine semaines semana semanas settimana vecka veckonummer uge uke viikko tydzien",
    "month": "month months yearmonth monat monate meldemonat mois mes meses mese",
    "quarter": "quarter qtr quartal trimestre",
    "year": "year years yr epiyear isoyear mmwryear jahr jahre meldejahr annee ano anos anio anno rok",
    "date": "date dates datum meldedatum fecha data",
    "time": "t time times timestamp zeit temps tiempo tempo period periode periodo",
}
_MEANING = {word: meaning for meaning, words in _NAMES.items() for word in words.split()}
_QUALIFIERS = re.compile(
    r"epi\w*|iso|mmwr|cdc|calendar|n|no|nr|num|number|index|of|in|the|de|del|do|da|la|report\w*|notifi\w*"
    r"|onset|elapsed|study|ref|reference|code|[hd]"
)
_LETTER_UNITS = {"h": "hour", "d": "day"}
# These have other meanings too, such as a standard error, so they give a unit but do not mark a time.
_SHORT_UNITS = {"se": "week", "sem": "week", "mw": "week", "ew": "week", "ar": "year"}


def unaccented(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def words_of(name: str) -> list[str]:
    """In lower case. Capitals part words too, as in YearWeek."""
    return [word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", unaccented(name))]


def time_words(name: str) -> list[str]:
    """What the words of a name mean, the finest unit first."""
    meanings = {_MEANING.get(word) for word in words_of(name)}
    return [meaning for meaning in _NAMES if meaning in meanings]


def is_plainly_time(name: str) -> bool:
    """True of "Epi week" and "time (h)", but not of "cases per week" or "7-day mean"."""
    rest = [word for word in words_of(name) if word not in _MEANING]
    return bool(time_words(name)) and all(map(_QUALIFIERS.fullmatch, rest)) and not re.search(r"\d", name)


def begins_like_time(name: str) -> bool:
    return any(word in _MEANING for word in words_of(name)[:1])


def short_unit(name: str) -> str | None:
    """The unit in a name such as SE or SEM_NOT, the Brazilian for a week."""
    return None if time_words(name) else _SHORT_UNITS.get(next(iter(words_of(name)), ""))


def named_unit(name: str) -> str | None:
    """The unit that a column's name gives its numbers. "quarter" is the only one not in `DAYS_IN`."""
    words = words_of(name)
    if len(words) == 2 and _MEANING.get(words[0]) == "time" and words[1] in _LETTER_UNITS:
        return _LETTER_UNITS[words[1]]
    if short := short_unit(name):
        return short
    # In "weeks since day 0" the first word is the unit, but in "year_week" the finest is.
    units = time_words(name) if is_plainly_time(name) else [_MEANING.get(word, "") for word in words]
    return next((unit for unit in units if unit not in ("", "date", "time")), None)


def counted(text: str) -> tuple[str, str] | None:
    """The unit and the digits of a label such as "Week 3", "W03" or "Q1", or of a month's name."""
    plain = unaccented(text).lower()
    if month := MONTH_NUMBER.get(plain.removesuffix(".")):
        return "month", str(month)
    if label := re.fullmatch(r"([a-z]+)[ ._-]{0,2}(\d{1,4})", plain):
        unit = {"w": "week", "q": "quarter"}.get(label[1]) or _MEANING.get(label[1])
        if unit and unit not in ("date", "time"):
            return unit, label[2]
    return None
