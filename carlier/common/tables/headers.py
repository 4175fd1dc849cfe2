"""Which column of a table is which, by its header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from carlier.common.tables.files.source import quoted
from carlier.errors import InputError

IGNORE = "ignore"
"""The field of a column that the user wants left out."""
UNSAVED = "=?"
"""Stands in a cell for a formula that was saved without its value."""
COMPLETE = 100
"""A header with all the required fields scores more."""

_JOB = (
    "name|jobname|job|jobs|jobid|jobno|jobnr|jobnumber|taskname|ordername|orderid|orderno|"
    "ordernumber|person|who|product|label|id|j|task|taskid|activity|order|item|no|nr|#"
)
_SPELLINGS = {
    "release": "release|releases|releasetime|releasetimes|releasedate|released|r|rj|ri|head|heads|"
    "ready|readytime|readydate|arrival|arrivaltime|arrivaldate|available|availablefrom|earliest|"
    "earlieststart|operationrelease",
    "duration": "duration|durations|processing|processingtime|processingtimes|processtime|proctime|"
    "p|pj|pi|pij|dur|runtime|?length|?time|?seconds|?minutes|?hours|?days",
    "delivery": "delivery|deliverytime|deliverytimes|q|qj|qi|tail|tails",
    "due": "due|duedate|duedates|duetime|dueby|deadline|deadlines|d|dj|di|?deliverydate|"
    "?latestend|?latestfinish",
    "deadline": "harddeadline|harddeadlines|operationdeadline|mustendby|mustfinishby",
    "lag": "lag|lags|timelag|minlag|minimumlag|movetime|transporttime|transfertime|"
    "traveltime|transittime|waitafter|move|transport",
    "max_lag": "maxlag|maximumlag|maxtimelag|maximumtimelag|maxwait|maximumwait|maxwaittime|"
    "maximumwaittime|maxwaitingtime|maximumwaitingtime|maxwaitafter|longestwait|maxhold|maximumhold|"
    "maxholdtime|maximumholdtime|maxholdingtime|longesthold",
    "cleaning": "cleaning|cleaningtime|cleantime|cleanout|cleanouttime|cleanup|cleanuptime|"
    "cleaningafter|teardown|teardowntime",
    "family": "family|setupfamily|?productfamily|?partfamily|?jobfamily|?setupgroup|?setupclass",
    "setup from": "setupfrom",
    "setup to": "setupto",
    "before": "from|before|previous|prev|predecessor|setupfrom",
    "after": "to|after|next|successor|setupto",
    "setup": "setup|setuptime|changeover|changeovertime|duration|?time|?seconds|?minutes|?hours",
    "kind": "kind",
    "break start": "breakstart|breakfrom",
    "break end": "breakend|breakuntil|breakto",
    "hours": "working|opening",
    "own hours": "hoursbymachine|machineworking|machineopening",
    "may pause": "maypause|canpause|pausable|allowpause|pauseallowed",
    "holidays": "holidays",
    "predecessors": "predecessors|predecessor|preds|pred|immediatepredecessors|dependson|"
    "dependencies|prerequisites|prerequisite|precedences|after|follows|?waitsfor|?requires",
    "successors": "successors|successor|succs|succ|precedes",
    "capacity": "machinecount|numberofmachines|nummachines|parallelmachines|identicalmachines",
    "weight": "?weight|?weights|?jobweight|?orderweight|?tardinessweight|?w|?wj|?wi",
    "route order": "routeorder",
    "machine": "machine|machineid|machinename|machineno|machinenumber|?m|?resource|?workcenter|"
    "?workcentre|?station|?workstation",
    "position": "position|pos|sequence|seq|?step|?stepno|?stage|?operation|?operationno|"
    "?operationnumber|?operationid|?op|?opno|?order|?task",
    "start": "start|starts|starttime|startdate|begin|s|sj|?from|?breakstart",
    "end": "end|ends|endtime|enddate|finish|finishtime|completion|completiontime|c|cj|"
    "?to|?until|?breakend",
    "index": "jobindex",
    "lane": "lane",
    "fixed start": "fixedstart|fixedstarttime|fixedstartdate|firmstart|muststartat|muststarton|"
    "pinnedstart|lockedstart|frozenstart",
    "now": "now",
    "status": "status|operationstatus|opstatus|stepstatus|?state|?orderstatus|?jobstatus",
    "job status": "",
    "remaining": "remaining|remainingtime|timeremaining|remainingduration|remainingwork|timeleft|"
    "hoursremaining|minutesremaining|hoursleft|minutesleft",
    "remaining quantity": "remainingqty|remainingquantity|qtyremaining|quantityremaining|qtyleft",
    "quantity": "qty|quantity|?orderqty|?orderquantity|?qtyordered|?lotsize|?pieces|?pcs",
    "setup time": "setup|setuptime",
    "day": "date|holiday|holidays|day",
    "instance": "instance",
    "shop": "name|instance|shop|file|?id",
    "optimum": "optimum|opt|optimal",
    "best lower": "bestlower|lower|lowerbound|lb",
    "best upper": "bestupper|upper|upperbound|ub|?best|?bestknown|?bks|?makespan",
    "job": "|".join(f"?{spelling}" for spelling in _JOB.split("|")),
}
"""Best first. Two columns with a sure spelling of one field are refused; one with a ? gives way."""
_ID = "(id|no|nr|num|number|code|name|index|idx)?"
_SORT = "(family|product|colou?r|item|job|part|type|recipe)(id)?"
_PATTERNS = {
    "before": f"(from|prev(ious)?){_SORT}|{_SORT}(from|before)",
    "after": f"(to|next){_SORT}|{_SORT}(to|after)",
    "duration": "(expected|planned|estimated|standard|std|operation|op|task|job|machining|machine|"
    "service|execution|burst)(duration|processingtime|runtime|time)|(unit|piece|cycle)time|run",
    "release": "(job|order)?(release|arrival|ready|earlieststart)(date|time|datetime|at)s?|"
    "materialavailable",
    "due": "(job|order)?due(date|time|datetime|at)s?",
    "machine": f"(machine|resource|workcent(er|re)|(work)?station|equipment){_ID}",
    "job": f"(job|lot|part|wo|(work|shop|production|manufacturing)?order){_ID}",
    "position": f"(op|operation|route|routing)?(sequence|seq|step|position|operation|op|task){_ID}|"
    "(op|operation|step)order",
}
"""They give way to all of the above."""

_UNIT_WORDS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?",
    "days": "d|days?",
    "milliseconds": "ms|milliseconds?",
    "weeks": "weeks",
    "months": "months",
}
_UNIT = re.compile(
    r"(?:^|[\s_(\[])(?:in )?(?:"
    + "|".join(f"(?P<{unit}>{words})" for unit, words in _UNIT_WORDS.items())
    + r")[.)\]]*$"
)
_PER_PIECE = re.compile(
    r"(?: ?/ ?|[ _]per[ _])(?:pcs?|piece|part|unit|item|ea|each)\b\.?|[ _]each\b"
)
_OF_TIME = re.compile(r"time|duration|(?<![a-z])(run|s|secs?|seconds|mins?|minutes|h|hrs?|hours)\b")


class Schema(NamedTuple):
    """The fields that a kind of table has, in the order in which they claim columns."""

    fields: tuple[str, ...]
    required: tuple[str, ...]
    is_problem: bool = True
    """Whether a column that is left out could change the answer."""
    optional: tuple[str, ...] = ()
    """Fields that claim no column at first: see `Table.take`. `--columns` may name them."""


@lru_cache(maxsize=4096)
def _split(header: str) -> tuple[str, str | None]:
    """The header's bare word, and the unit that it ends in."""
    text = unicodedata.normalize("NFKC", header[:200]).casefold().strip()
    text = _PER_PIECE.sub("", text) if _OF_TIME.search(text) else text
    match = _UNIT.search(text)
    if match and match.start() == 0:
        return text, text if text in _UNIT_WORDS else None
    text = re.sub(r"[(\[].*", "", text[: match.start()] if match else text)
    return text if text == "#" else re.sub(r"[\W_]", "", text), match.lastgroup if match else None


def is_per_piece(header: str) -> bool:
    is_told = _PER_PIECE.search(header[:200].casefold())
    return bool(is_told or re.fullmatch("(unit|piece|cycle)time", bare(header)))


def bare(header: str) -> str:
    return _split(header)[0]


def stem(header: str) -> str:
    """What the headers of a series such as "Op 1", "Op 2" have in common."""
    return re.sub(r"\d+(st|nd|rd|th)?", "", bare(header))


def unit_of(header: str) -> str | None:
    return _split(header)[1]


def unit_named(word: str) -> str | None:
    return unit_of(f"x {word.strip()}") if word.strip().rstrip(".").isalpha() else None


def is_sure(field: str, header: str) -> bool:
    return bare(header) in _SPELLINGS[field].split("|")


def lettered(row: Sequence[str]) -> set[int]:
    """The one-letter headers in a run such as A, B, C, D, where a D is no sign of due dates."""
    codes = {at: ord(word) for at, word in enumerate(map(bare, row)) if re.fullmatch("[a-z]", word)}
    known = set(codes.values())
    starts = {code for code in known if {code + 1, code + 2} <= known and chr(code) != "p"}
    is_alphabet = {ord("a"), ord("b")} <= known
    return {at for at, code in codes.items() if is_alphabet or starts & {code, code - 1, code - 2}}


def _rank(field: str, word: str) -> int | None:
    """How well a bare header fits a field: 0 if it is sure, and more the less so."""
    spellings = _SPELLINGS[field].split("|")
    if word in spellings:
        return 0
    if f"?{word}" in spellings:
        return 1 + spellings.index(f"?{word}")
    return len(spellings) + 1 if word and re.fullmatch(_PATTERNS.get(field, ""), word) else None


def candidates(
    row: Sequence[str], schema: Schema, given: Mapping[str, list[int]] | None = None
) -> dict[str, list[int]]:
    """By field: its column, and any others that have as good a claim. Some may be `given`."""
    words, found, exclusive = list(map(bare, row)), dict(given or {}), {"due", "delivery"}
    is_settled = bool(exclusive & found.keys())
    if "deadline" in schema.fields:
        words = _hard_beside_soft(words, is_settled)
    places = [at for at, word in enumerate(words) if word and not word.isdigit()]
    for field in schema.fields:
        if field not in found and not (field in exclusive and is_settled):
            taken = {at for columns in found.values() for at in columns}
            ranks = [(_rank(field, words[at]), at) for at in places if at not in taken]
            if fits := sorted(each for each in ranks if each[0] is not None):
                found[field] = [at for rank, at in fits if rank == 0] or [fits[0][1]]
    return found


def score(row: Sequence[str], schema: Schema, named: Mapping[str, Any]) -> int:
    """The number of fields that a header has, and more if it is complete."""
    given = named_columns(dict(enumerate(row, 1)), schema, named)
    row = ["" if at in given else title for at, title in enumerate(row[:1000], 1)]
    found = candidates(row, schema, {field: [at - 1] for at, field in given.items()})
    return len(found) + COMPLETE * all(field in found for field in schema.required)


def is_complete(row: Sequence[str], schema: Schema, named: Mapping[str, Any]) -> bool:
    """Whether a header has all the required fields."""
    return score(row, schema, named) > COMPLETE


def _hard_beside_soft(words: list[str], has_soft: bool) -> list[str]:
    """Alone, a column "deadline" holds due dates. Beside those, or delivery times, it is hard."""
    vague = {"deadline", "deadlines"}
    if vague.isdisjoint(words):
        return words
    has_soft |= any(
        word not in vague and 0 in (_rank("due", word), _rank("delivery", word)) for word in words
    )
    return [f"hard{word}" if word in vague and has_soft else word for word in words]


def field_of(header: str, schema: Schema) -> str | None:
    word = bare(header)
    if word == "deadline" and word in schema.fields:
        return word
    return next((field for field in schema.fields if _rank(field, word) is not None), None)


def _is_position(word: object) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]{0,2}", str(word).strip()))


def last_position(named: Mapping[str, Any]) -> int:
    """If all columns are named by their positions, the last of those; else 0."""
    places = [[int(word) for word in pair if _is_position(word)] for pair in named.items()]
    return max(max(places), default=0) if places and all(places) else 0


def by_header(named: Mapping[str, Any]) -> dict[str, Any]:
    """Without the columns that are named by their positions, which hold for one table only."""
    return {key: value for key, value in named.items() if not last_position({key: value})}


def named_columns(
    titles: Mapping[int, str], schema: Schema, named: Mapping[str, Any], strict: bool = False
) -> dict[int, str]:
    """By position: the field that the user names. A pair may be (field, header) or reversed.

    If it is `strict`, each pair must find a column of its own.
    """
    place = (
        {title.strip().casefold(): at for at, title in reversed([*titles.items()])} if named else {}
    )
    found, schema = dict[int, str](), Schema(schema.fields + schema.optional, ())
    for pair in named.items():
        for word, header in (map(str, pair), map(str, pair[::-1])):
            field = word if word in (IGNORE, *schema.fields) else field_of(word, schema)
            at = place.get(header.strip().casefold(), int(header) if _is_position(header) else None)
            if field and at is not None and at in titles:
                if found.setdefault(at, field) != field and strict:
                    raise InputError("--columns gives one column to two fields. Give each its own.")
                break
        else:
            if strict:
                raise InputError(
                    f"--columns {pair[0]}={pair[1]} fits nothing here. Pair one of "
                    f"{', '.join(schema.fields)} with a position from 1, or a header: "
                    f"{_listed(list(titles.values()))}."
                )
    return found


def one_each(found: dict[str, list[int]], titles: Sequence[str], schema: Schema) -> dict[str, int]:
    """The column of each field. A missing one is refused, and so are two."""
    for field in schema.required:
        if field not in found:
            raise InputError(
                f"no column is headed {field}; the headers are {_listed(titles)}. Rename one, or "
                f"name it with --columns {field}=HEADER."
            )
    if "due" in found and "delivery" in found:
        found["due"] += found.pop("delivery")
    for field, columns in found.items():
        if len(columns) > 1:
            first, second = (quoted(titles[at]) for at in columns[:2])
            raise InputError(
                f"only one of the columns {first} and {second} can be used. Remove the other, or "
                f"choose with --columns {field}={first if first != second else 'POSITION'}."
            )
    return {field: columns[0] for field, columns in found.items()}


def _listed(titles: Sequence[str]) -> str:
    return ", ".join(quoted(title) for title in titles[:12] if title)


def numbered(width: int) -> list[str]:
    """The header of columns that have none."""
    return [f"column {at + 1}" for at in range(width)]
