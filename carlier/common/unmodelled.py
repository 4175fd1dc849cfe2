"""Names under which people state constraints and objectives, to notice those that we would miss."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from carlier.errors import InputError

CHOICE = "This layout holds no choice of machines: give a table with a row for each option."
_KINDS = {
    "setup times": r"set ?up|change ?over|transition|tear ?down|rüst|clean",
    "maximum lags": r"max(imum)? ?(time )?(lag|delay|wait|hold)|no ?wait|blocking|shelf ?life",
    "a choice of machines": r"alternative|eligib|^machines$|^modes?$|flexible",
    "a sum objective": r"weight|^w ?[ij]?$|priorit|penalt|tardiness|cost",
    "capacities": r"capacit|machine ?count|parallel|demand|batch|buffer|^copies$",
    "further resources": r"operator|worker|^tools?$|crew|staff|^resources$",
    "quantities": r"quantit|^qty|lot ?size",
    "interruptions": r"pre ?empt|split|(may|can) ?pause",
    "optional work": r"optional",
    "lags": r"\blags?\b|delay|\bwait|transport|travel|transfer|\bmove|cooling|drying|^gap$",
    "deadlines": r"dead ?line|latest|no later|finish by",
    "releases": r"release|earliest|not before|arriv",
    "due dates": r"\b(rel)?due",
    "delivery times": r"deliver",
    "precedences": r"predecess|preceden|success|depends|^after$",
    "breaks": r"\bbreaks?\b|maintenance|down ?time|unavailab|holiday",
    "working hours": r"\bshifts?\b|calendar|working|opening",
}


def words_of(name: object) -> str:
    """In lower case, with a space between them however they were joined."""
    text = unicodedata.normalize("NFKC", str(name)[:200])
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", text).casefold().strip()


def constraint_in(name: object) -> str | None:
    """The kind of constraint that a column or an attribute of this name seems to hold."""
    words = words_of(name)
    return next((kind for kind, sign in _KINDS.items() if re.search(sign, words)), None)


def refuse_constraints(names: Iterable[object], where: str, known: Sequence[str]) -> None:
    """Refuse an attribute of a graph that looks like a constraint, unless it is `known`."""
    for name in names:
        if name not in known and name != "weight" and (kind := constraint_in(name)):
            offer = (
                f"Those that count there are {', '.join(known)}" if known else "None counts there"
            )
            raise InputError(
                f'{where} has the attribute "{name}", which suggests {kind}. It is not supported '
                f"under that name. {offer}; rename or remove it."
            )
