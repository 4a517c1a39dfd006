"""The names that tables of studies give their columns, arms and pooled rows.

Each pattern must match the whole of a `key`, or of one of a name's `words`.
"""

import re
from functools import lru_cache

# Sets whose names say nothing alone: a layout, its columns in the order of `Roles.column_roles`,
# and its other fields.
CONVENTIONS: tuple[tuple[str, str, dict[str, str]], ...] = (
    ("counts", "ai n1i ci n2i", {}),
    ("counts", "ai n1 ci n2", {}),
    ("counts", "a n1 c n2", {}),
    ("counts", "ai bi ci di", {"total_is": "rest"}),
    ("proportion", "xi ni", {}),
    ("proportion", "xi mi", {"total_is": "rest"}),
    ("score", "oe v", {}),
    ("score", "oe var", {}),
    ("score", "oe variance", {}),
    ("score", "ome v", {}),
    ("error", "y s", {}),
    ("error", "y sigma", {}),
)

# An estimate, and its uncertainty.
_RATIO_NOUNS = {
    "odds ratio": "a?or|oddsratio|petoor",
    "risk ratio": "a?rr|riskratio|relativerisk",
    "hazard ratio": "a?hr|hazardratio",
    "rate ratio": "irr|(incidence)?rateratio",
    "ratio": "ratio",
}
_RATIO = "|".join(_RATIO_NOUNS.values())
_DIFFERENCE_NOUNS = {
    "standardised difference": (
        "smd|(hedgess?)?g|(cohens?)?d|(std|standardi[sz]ed)meandiff(erence)?"
    ),
    "risk difference": "rd|riskdifference",
    "difference": "w?md|(mean)?diff(erence)?",
}
_BEFORE = "(adj|adjusted|unadjusted|crude|point|observed|study|treatment)?"
_AFTER = r"(iv|mh|peto)?(fixed|random|common)?(\d\dci)?"
LOG = re.compile(rf"{_BEFORE}((log|ln)({_RATIO})|l(or|rr|hr)){_AFTER}")
RATIO = re.compile(rf"{_BEFORE}({_RATIO}){_AFTER}")
# Programs keep these on the scale of the analysis, so they are never ratios.
PLAIN = re.compile(
    rf"{_BEFORE}(yi|y|te|givmean|b|beta|coef|coefficient|slope|theta|fishers?z|"
    rf"{'|'.join(_DIFFERENCE_NOUNS.values())}){_AFTER}"
)
NEUTRAL = re.compile(rf"{_BEFORE}(es|est|estimates?|effects?|effect(sizes?|estimate)|mean){_AFTER}")
ESTIMATE = re.compile("|".join(each.pattern for each in (LOG, RATIO, PLAIN, NEUTRAL)))
NOUNS = {
    noun: re.compile(rf"{_BEFORE}(log|ln|l)?({names}){_AFTER}")
    for noun, names in (_RATIO_NOUNS | _DIFFERENCE_NOUNS).items()
}
ERROR = re.compile("(giv)?(sei?|sem|st(d|andard)?err(or)?s?)(of)?")
VARIANCE = re.compile("(sampling)?(vi?|var|variances?)(of)?")
_FILL = r"(ci|cri|cl|conf|confidence|int|interval|limit|lim|bound|pct|percent|[5-9]\d\d?)"
_END = rf"{_FILL}*({{0}}){_FILL}*|{_FILL}+({{1}}){_FILL}*|{_FILL}*({{1}}){_FILL}+|{{2}}"
LOW = re.compile(
    _END.replace("{0}", "lower|low|lo|lwr|lb|ll|lcl|lci|lcb")
    .replace("{1}", "l|start|min|left|from")
    .replace("{2}", "(q|ci)?0?2?5")
)
HIGH = re.compile(
    _END.replace("{0}", "upper|high|hi|up|upp|upr|ub|ul|ucl|uci|ucb")
    .replace("{1}", "u|h|end|max|right|to")
    .replace("{2}", "(q|ci)?97?5")
)

# What a group of patients has. These are the words that are left beside the arm's.
COUNTING = re.compile("n|no|num|number|nr|count|of|with|in")
TOTAL = re.compile(
    "ni?|num|number|tot|totals?|patients|pts|participants|subjects|people|sample|size|samplesize|"
    "randomi[sz]ed|enrolled|analy[sz]ed|denominator"
)
EVENTS = re.compile("xi?|r|e|d|y|ev|evt|events?|cases|pos|positives?|yes|success(es)?|numerator")
NAMED_EVENTS = re.compile(
    "deaths?|dead|died|mortality|responders?|responses?|resp|remissions?|relapses?|recurrences?|"
    "infections?|infected|strokes?|infarctions?|fractures?|failures?|improved|cured|recovered|"
    "quit|quitters|dropouts?|complications?|admissions?"
)
REST = re.compile(
    "neg|fail|nonresp(onders?)?|negatives?|(non?|without)(events?|deaths?)|noncases|controls|"
    "alive|survivors|survived"
)
MEAN = re.compile("mi?|y|means?|avg|average")
SPREADS = {
    "sd": re.compile("s|sdi?|std|st(d|andard)?dev(iation)?"),
    "error": ERROR,
    "variance": re.compile("v|var|variance"),
}
TIME = re.compile(
    "ti?|time|py|pyrs?|pyears|(person|patient)(time|years?|yrs|months|days)|timeatrisk"
)
CORRELATION = re.compile("ri?|cor|corr|correlation(coefficient)?|pearsons?r")
# They describe the patients, and are no outcomes.
BASELINE = re.compile("age|male|males|female|females|men|women|sex|dose|bmi|baseline")

_CONTROL = (
    "controls?|ctrl|ctl|ctr|con|cont|placebo|plac|plc|pbo|pla|pl|usual|conventional|uc|tau|standard|soc|sham|"
    "comparator|comparison|comp|reference|ref|waitlist|waiting|untreated|unexposed|unvaccinated|"
    "no|non|none|not|without|sin|cg|vehicle|kontrolle"
)
CONTROL = re.compile(_CONTROL)
# Beside these it is still the control. Beside others it need not be, as in "tight control".
BESIDE_CONTROL = re.compile("care|of|as|list|therapy|treatment|only|active|passive|c|[0-9]")
ALWAYS_CONTROL = re.compile("placebo|sham")
ARM_FILLER = re.compile("arm|group|grp")
# A letter or a number shows the control only beside its partner.
ARM_PAIRS = {
    ("t", "c"): ("treated", "control"),
    ("e", "c"): ("experimental", "control"),
    ("i", "c"): ("intervention", "control"),
    ("a", "p"): ("active", "placebo"),
    ("t", "p"): ("treated", "placebo"),
    ("1", "2"): ("group 1", "group 2"),
    ("1", "0"): ("group 1", "group 0"),
}
ARM_NAMES = {
    "treated": "treat|trt|tx",
    "experimental": "exp",
    "intervention": "int",
    "control": "ctrl|ctl|ctr|con|cont|c",
    "placebo": "plac|plc|pbo|pla|pl",
}
_ARM = f"treated|treatment|treat|trt|experimental|exp|intervention|{_CONTROL}"
ANY_ARM = re.compile(rf"\d|[tce]|{_ARM}")
_PART = "(?:no)?events?|(?:no)?deaths?|total|mean|sd|pos|neg|time"
_GLUED = (
    re.compile(rf"([nxredmsyt]|ev|{_PART})([tce])i?"),
    re.compile(rf"([ndxr]|ev|{_PART})({_ARM})"),
    re.compile(rf"([tce]|{_ARM})({_PART})"),
)

# Columns that say what a row is. Those of studies stand in the order in which they are trusted.
STUDY_IDS = re.compile("(study|trial|paper|article|publication)(id|no|nr|number|code)|nct(id)?")
STUDY_NAMES = (
    re.compile("(study|trial)(name|label|orsubgroup)?|studlab|slab|studies|trials"),
    re.compile("paper|article|(full)?citation"),
    re.compile("(first)?authors?(name)?(year)?"),
    # These may also be a journal, a database or a reference group.
    re.compile("name|label|publication|reference|source"),
)
AUTHOR, VAGUE_NAME = STUDY_NAMES[2:]
ROW_ID = re.compile("id|no|nr|esid|effect(size)?id|obs|row|index")
YEAR = re.compile("(study|pub|publication)?(year|yr)")
ARM = re.compile(
    "(study|treatment)?(arm|group)|grp|treatment|treat|trt|tx|intervention|condition|drug"
)
DOSE = re.compile("dose|dosage|dosemg|exposure")
OUTCOME = re.compile(
    "(outcome|endpoint|comparison|analysis)(name|number|no|id|type|measure|label|group)?|"
    "criterion|event|dv|(dependent|response)variable"
)
INCLUSION = re.compile("(in|ex)clu(ded?|sion)|use|eligible")
HEADING = "heading"
OUTCOME_WORD = re.compile("outcomes?|endpoints?")
# They may differ between two copies of one row.
INCIDENTAL = re.compile(rf"subgroup(name|number)?|applicability|weight|{ROW_ID.pattern}")
# Rows that differ in these measure one thing again, so they are combined.
OCCASION = re.compile(
    "(time(point)?|followup|fu|visit|wave|weeks?|months?|days?|sample|cohort|site|"
    "cent(er|re)|experiment|replicate|effect|es)(id|no|nr|number|weeks|months|days|years)?"
)
BASELINE_OCCASION = re.compile("baseline|pre(test|treatment)?|before|t?0")
MEASURE = re.compile("(effect(size)?|es)(measure|type|metric)|measure|metric|sm")
LEVEL = re.compile("(ci|conf|confidence|interval)level|level|confidence")
# The rows below such a heading come from one model, or from one another.
TERM = re.compile("terms?|variables?|predictors?|parameters?|covariates?|coefficients?|factors?")
NO_STUDY = re.compile(r"\(intercept\)|(omitting|adding|excluding) .*")
PERCENTAGE = re.compile(r"(?i).*(%.*|(?<![a-z])(pct|perc|percent|percentage)(?![a-z]).*|\Wrate)")
UNITS = re.compile("scale|instrument|units?|questionnaire")
WEIGHT = re.compile("weights?(pct|percent|random|fixed|common)?")
# Two columns that name what each row compares or correlates.
CONTRAST = re.compile(
    "(treat|treatment|trt|t|arm|group|grouplabel|drug|intervention|var|variable)([12ab])"
)
_POOLED = (
    r"(random|fixed|common|equal|mixed)[- ]effects?|(re|fe|ee|ce) model|sub-? ?total|pooled|"
    r"(subgroup|grand) total|(prediction|predictive) interval"
)
# These also start the names of trials, so little may follow them.
_SUM = "total|combined|summary|all (studies|trials)|meta-?analysis|random|fixed|weighted mean|theta"
_AFTER_SUM = r"( (effect|estimate|result))? ?([(\[:].*)?"
_CITED = r"(?!( et al\.?)?,? \(?(19|20)\d\d\b)"
POOLED = re.compile(
    rf"((d\+l|i-v|m-h|iv|dl|reml) )?"
    rf"(({_POOLED})\b.*|overall\b{_CITED}.*|({_SUM}){_CITED}{_AFTER_SUM})"
)


def key(name: object) -> str:
    """Return a name without its capitals and punctuation."""
    return re.sub(r"[\W_]+", "", str(name)).casefold()


def names_studies(name: str) -> bool:
    return any(is_named(each, name) for each in (STUDY_IDS, *STUDY_NAMES))


def names_outcomes(name: str) -> bool:
    return is_named(OUTCOME, name) or any(OUTCOME_WORD.fullmatch(word) for word in parts(name))


def is_identifier(name: str) -> bool:
    """Return whether a column of this name holds no measurements."""
    return names_studies(name) or is_named(ROW_ID, name) or is_named(YEAR, name)


def parts(name: str) -> list[str]:
    """Split a name at punctuation, capitals and digits."""
    name = re.sub(r"(?<=\w)[-−](?= |$)", " minus ", re.sub(r"(?<=\w)\+(?!\w)", " plus ", name))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)|[\W_]+", " ", name)
    return spaced.casefold().split()


@lru_cache(maxsize=2000)
def words(name: str) -> tuple[str, ...]:
    """Return a name's `parts`, with any glued arm split off, as in "nti" and "tpos"."""
    result: list[str] = []
    divided = parts(name)
    for part in divided:
        # Alone, "Se" is the experimental arm's s.d.; beside an arm it is a standard error.
        whole = part == "se" and len(divided) > 1
        glued = next(filter(None, (pattern.fullmatch(part) for pattern in _GLUED)), None)
        if glued and not whole:
            result += glued.groups()[:2]
        elif part in ("ti", "ci", "ei") and len(divided) > 1:
            result.append(part[0])
        elif part != "i" or not result or not result[-1].isdigit():
            result.append(part)
    return tuple(word for word in result if not ARM_FILLER.fullmatch(word))


def is_named(pattern: re.Pattern[str], name: object) -> bool:
    """Return whether that is the whole name, but for a unit or a remark in brackets."""
    return any(map(pattern.fullmatch, _keys(str(name))))


@lru_cache(maxsize=50_000)
def _keys(name: str) -> set[str]:
    return {key(name), key(re.sub(r"\s[(\[][^\d].*", "", name))}
