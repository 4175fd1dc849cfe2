"""Families, setups and cleaning times, between the user's mappings and arrays."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from carlier import InputError, InputWarning
from carlier.common.arrays import NO_INTS, Ints, places_by, upto
from carlier.common.setups import NO_ROWS, NO_SETUPS, Setups, Table, packed
from carlier.common.time.quantity import Quantity, as_quantity
from carlier.common.time.units import Time, Units
from carlier.common.words import counted, listing, plain_form
from jobshop.instance.machines import warn_of_idle

_MOST_PAIRS = 3 * 10**7


class Pairs(NamedTuple):
    """Setups as they are stated."""

    keys: list[tuple[int, Hashable | None, Hashable]]
    """(A place among the machines, the family before, the family after)."""
    times: Quantity


class Changeovers(NamedTuple):
    families: tuple[Hashable, ...] = ()
    family: Ints = NO_INTS
    """By operation: a place in `families`. Empty without setups, unless one is stated."""
    cleaning: Ints = NO_INTS
    """By operation. Empty if all are 0."""
    rows: Ints = NO_ROWS
    """(machine, family before or -1, family after, time), sorted."""

    def labels(self) -> list[Hashable]:
        """By operation."""
        return [self.families[each] for each in self.family.tolist()]

    def as_mapping(
        self, machines: Sequence[Hashable], units: Units
    ) -> dict[Hashable, dict[Any, Time]]:
        found, names = dict[Hashable, dict[Any, Time]](), (*self.families, None)
        times = units.spans(self.rows[:, 3]).tolist()
        for (machine, before, after), time in zip(self.rows[:, :3].tolist(), times, strict=True):
            found.setdefault(machines[machine], {})[names[before], names[after]] = time
        return found


def as_pairs(setups: Any, machines: tuple[Hashable, ...]) -> Pairs | None:
    if setups is None:
        return None
    if not isinstance(setups, Mapping):
        raise InputError('setups must map each machine to pairs, as in {0: {("red", "white"): 6}}.')
    place, times = {plain_form(each): at for at, each in enumerate(machines)}, dict[Any, Any]()
    for machine, own in setups.items():
        if isinstance(machine, tuple) and machine not in place:
            raise InputError(
                f"setups has the key {machine!r}. Give a machine, and its pairs under it."
            )
        pairs = _pairs_of(machine, own)
        if pairs and plain_form(machine) not in place:
            warn_of_idle(machine, "setups", machines)
            continue
        for (before, after), time in pairs.items():
            key = place[plain_form(machine)], as_family(before), as_family(after)
            if key[2] is None or key in times:
                fault = "twice" if key in times else "to no family. A last setup counts for nothing"
                raise InputError(
                    f"machine {machine!r} has a setup from {before!r} {fault}. Remove it."
                )
            times[key] = time
    keys, values = list(times), list(times.values())

    def where(at: int) -> str:
        machine, before, after = keys[at]
        return f"the setup of machine {machines[machine]!r} from {before!r} to {after!r}"

    column = as_quantity(values, "a setup", where) if keys else None
    if column is not None and column.digits.min() < 0:
        at = int(column.digits.argmin())
        raise InputError(f"{where(at)} is {values[at]}. It cannot be negative.")
    return None if column is None else Pairs(keys, column)


def _pairs_of(machine: Hashable, own: Any) -> Mapping[Any, Any]:
    """From pairs; or from a matrix, whose families are numbers or a data frame's labels."""
    if isinstance(own, Mapping):
        if all(isinstance(key, tuple) and len(key) == 2 for key in own):
            return own
    elif isinstance(own, Iterable) and not isinstance(own, str):
        frame: Any = own if hasattr(own, "columns") else None
        rows = list(own) if frame is None else frame.to_numpy().tolist()
        if not all(hasattr(row, "__len__") and len(row) == len(rows) for row in rows):
            raise InputError(f"the matrix of setups for machine {machine!r} is not square.")
        names = [range(len(rows))] * 2 if frame is None else (frame.index, frame.columns)
        return {
            (before, after): time
            for before, row in zip(names[0], rows, strict=True)
            for after, time in zip(names[1], row, strict=True)
        }
    raise InputError(
        f"the setups of machine {machine!r} must map pairs (family before, family after) to times, "
        "or be a square matrix."
    )


def as_family(label: Any) -> Hashable | None:
    if isinstance(label, Real) and label % 1 == 0:
        return int(label)  # type: ignore[call-overload, no-any-return]
    if not isinstance(label, Hashable) or label != label:
        raise InputError(f"{label!r} is no family. Give a name or a number.")
    family: Hashable = plain_form(label)
    return family


def as_changeovers(
    stated: Sequence[Any] | None,
    usual: Callable[[], list[Any]],
    cleaning: Ints,
    pairs: Pairs | None,
    times: Ints,
) -> Changeovers:
    """An operation that has `stated` no family has its `usual` one. `times` are in ticks."""
    cleaning = cleaning if np.any(cleaning) else NO_INTS
    if pairs is None and all(each is None for each in stated or ()):
        return Changeovers(cleaning=cleaning)
    labels = defaults = usual()
    if stated:
        labels = [a if b is None else as_family(b) for a, b in zip(defaults, stated, strict=True)]
    keys = pairs.keys if pairs else []
    if not keys and labels == defaults:
        return Changeovers(cleaning=cleaning)
    others = {each for key in keys for each in key[1:]} - {None}
    number = {
        each: at for at, each in enumerate(dict.fromkeys([*labels, *sorted(others, key=repr)]))
    }
    rows = [(machine, -1 if a is None else number[a], number[b]) for machine, a, b in keys]
    table = np.c_[np.array(rows, np.int64).reshape(-1, 3), times]
    family = np.array([number[each] for each in labels], np.int64)
    return Changeovers(tuple(number), family, cleaning, table[np.lexsort(table.T[::-1])])


def users_of(machine: Ints, duration: Ints, options: Ints) -> Ints:
    """Rows (operation, machine) for all that can take time on a machine."""
    rows = np.r_[np.c_[upto(len(machine)), machine, duration], options]
    users: Ints = rows[rows[:, 2] > 0, :2]
    return users


def check_families(
    given: Changeovers, users: Ints, machines: tuple[Hashable, ...], label: Callable[[int], str]
) -> None:
    """Refuse a family that its machine's setups never name, and warn of missing pairs."""
    by_machine, names, gaps = places_by(users[:, 1]), (*given.families, None), []
    for machine, rows in places_by(given.rows[:, 0]).items():
        own, (before, after) = users[by_machine.get(machine, NO_INTS), 0], given.rows[rows, 1:3].T
        named, families = np.union1d(before[before >= 0], after), np.unique(given.family[own])
        for at in own[~np.isin(given.family[own], named)][:1].tolist():
            raise InputError(
                f"{label(at)} has the family {names[given.family[at]]!r}, which the setups of "
                f"machine {machines[machine]!r} never name. They name "
                f"{listing([names[each] for each in named], repr)}. Correct one, or add a setup."
            )
        sources = np.r_[families, [-1] * bool((before < 0).any())].astype(np.int64)
        counts = np.isin(before, sources) & np.isin(after, families) & (before != after)
        if missing := len(families) * (len(sources) - 1) - np.count_nonzero(counts):
            known = set(zip(before.tolist(), after.tolist(), strict=True))
            pairs = ((a, b) for a in sources.tolist() for b in families.tolist() if a != b)
            gaps.append((missing, machine, *next(pair for pair in pairs if pair not in known)))
    for _, machine, first, second in gaps[:1]:
        more = sum(each[0] for each in gaps) - 1
        message = (
            f"machine {machines[machine]!r} has no setup from {names[first]!r} to {names[second]!r}"
        )
        message += f", and the setups lack {counted(int(more), 'more pair')}" * bool(more)
        warnings.warn(f"{message}. A missing pair takes no time.", InputWarning, stacklevel=3)


def as_setups(given: Changeovers, users: Ints, count: int) -> Setups:
    """For so many operations, from time 0. Cleaning times split a family, and join its setups."""
    family, cleaning = np.zeros((2, count), np.int64)
    counts = users[np.isin(users[:, 1], given.rows[:, 0]), 0]
    family[counts], cleaning[: len(given.cleaning)] = given.family[counts], given.cleaning
    keys, split = np.unique(np.c_[family, cleaning], axis=0, return_inverse=True)
    rows_of, split, tables, size = places_by(given.rows[:, 0]), split.ravel(), [], 0
    for machine, own in places_by(users[:, 1]).items():
        kinds = np.unique(split[users[own, 0]])
        if (size := size + len(kinds) ** 2) > _MOST_PAIRS:
            raise InputError(
                f"the families and cleaning times make over {_MOST_PAIRS:,} pairs, the limit. Give "
                "fewer different ones."
            )
        families, place = np.unique(keys[kinds, 0], return_inverse=True)
        _, before, after, time = given.rows[rows_of.get(machine, NO_INTS)].T
        known = (np.isin(before, families) | (before < 0)) & np.isin(after, families)
        row = np.where(before < 0, len(families), np.searchsorted(families, before))
        matrix = np.zeros((len(families) + 1, len(families)), np.int64)
        matrix[row[known], np.searchsorted(families, after[known])] = time[known]
        between = matrix[np.ix_(place, place)] + keys[kinds, 1:]
        if between.any() or matrix[-1].any():
            tables.append(Table(machine, kinds, between, matrix[-1, place]))
    return packed(split, tables) if tables else NO_SETUPS
