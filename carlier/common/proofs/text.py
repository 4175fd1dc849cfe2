"""A proof as text, for people. It checks nothing."""

import struct
from collections.abc import Iterator
from typing import Any

from carlier import price_checker
from carlier.checker import (
    BASES,
    BEFORE,
    BY_ORDER,
    BY_WAIT,
    CHANGES,
    CHOSEN,
    COST,
    CYCLE,
    END,
    FIRST,
    FULL,
    LEMMA,
    LOOP,
    MAGIC,
    MAGICS,
    NO_SCHEDULE,
    OVERLOAD,
    PUSH,
    USE,
    WAIT,
    ProofError,
)


def lines(data: Any, objective: str = "makespan") -> Iterator[str]:
    """Operations go by their numbers."""
    if data[: len(MAGIC)] not in MAGICS:
        raise ProofError("this is not a proof of version 1 or 2.")
    try:
        is_by_prices = price_checker.is_by_prices(data)
        yield from _prices(data, objective) if is_by_prices else _Reader(data).lines(objective)
    except (IndexError, struct.error, price_checker.PriceError):
        raise ProofError("the proof is damaged here.") from None


def _claim(bound: int, step: int, origin: int, objective: str) -> str:
    claim = "no schedule" if bound == NO_SCHEDULE else f"no {objective} below {bound} ticks"
    return f"claim: {claim}; times count steps of {step} from {origin}"


def _prices(data: Any, objective: str) -> Iterator[str]:
    bound, step, origin, times, prices, parts = price_checker.read_prices(data)
    yield _claim(bound, step, origin, objective)
    yield from [f"prices count parts of 1/{parts}"] * (parts > 1)
    yield "prices change at " + " ".join(map(str, times.tolist()))
    for resource, own in prices.items():
        yield f"resource {resource}: " + " ".join(map(str, own.tolist()))


class _Reader:
    def __init__(self, data: Any) -> None:
        self._data: bytes = data
        self._at, (self._rules, self._kinds) = 48, BASES[MAGICS.index(data[: len(MAGIC)])]
        self._slots: list[tuple[int, tuple[int, ...]]] = []

    def lines(self, objective: str) -> Iterator[str]:
        bound, step, origin, groups = struct.unpack_from("<4q", self._data, len(MAGIC))
        yield _claim(bound, step, origin, objective)
        for size in self._words(groups):
            members = self._words(size)
            self._slots += [(operation, members) for operation in members]
            yield "group " + " ".join(map(str, members))
        count, indent = 0, ""
        while self._at < len(self._data):
            x, rule = divmod(self._number(), self._rules)
            count, text = count + 1, self._step(rule, x)
            yield f"{count}. {indent}{text}"
            indent = {LEMMA: "  ", END: ""}.get(rule, indent)

    def _step(self, rule: int, x: int) -> str:
        if rule == PUSH:
            way = "ends by the latest start" if x & 1 else "starts after the earliest end"
            return f"push: {self._slots[x >> 1][0]} {way} of {self._rival(x >> 1)}"
        if rule in (OVERLOAD, FULL, CHANGES):
            need, work = self._time(), self._number()
            fact = f"ends by {-need}" if x & 1 else f"starts at {need} or later"
            edge = f"up to {work - need}" if x & 1 else f"from {need - work} on"
            name, what = ("full", "all of it for ") if rule == FULL else ("overload", "")
            if rule == CHANGES:
                name, what = "changes" + " in the window" * self._number(), "with their setups "
            return f"{name}: {self._slots[x >> 1][0]} {fact}, since rivals take {what}{work} {edge}"
        if rule == COST:
            return f"cost: row {x} may cost only what the other jobs leave"
        if rule == WAIT:
            return f"wait: row {x >> 1} limits the {'later' if x & 1 else 'earlier'} operation"
        if rule == FIRST:
            return f"first: {self._slots[x >> 1][0]} starts after its machine can be set up"
        if rule == LOOP:
            return "loop: " + ", ".join(self._link() for _ in range(x))
        if rule == CYCLE:
            hops = [(slot := self._number(), self._rival(slot)) for _ in range(x >> 1)]
            word = "after" if x & 1 else "before"
            return "cycle: " + ", ".join(f"{b} {word} {self._slots[a][0]}" for a, b in hops)
        if rule == LEMMA:
            return f"lemma {x}: suppose " + ", ".join(
                self._literal() for _ in range(self._number())
            )
        return {USE: f"use lemma {x}", END: "contradiction"}.get(rule, "unknown rule")

    def _link(self) -> str:
        x, by = divmod(self._number(), 3)
        if by == BY_WAIT:
            return f"back along wait {x}"
        if by == BY_ORDER:
            return f"{self._slots[x][0]} before {self._rival(x)}"
        return f"arc from {self._slots[x][0]} to {self._slots[self._number()][0]}"

    def _literal(self) -> str:
        slot, kind = divmod(self._number(), self._kinds)
        if kind > BEFORE:
            return f"{self._slots[slot][0]} {'chosen' if kind == CHOSEN else 'ruled out'}"
        if kind == BEFORE:
            return f"{self._slots[slot][0]} before {self._rival(slot)}"
        return f"start({self._slots[slot][0]}) {'<=' if kind else '>='} {self._time()}"

    def _words(self, count: int) -> tuple[int, ...]:
        self._at += 4 * count
        return struct.unpack_from(f"<{count}I", self._data, self._at - 4 * count)

    def _rival(self, slot: int) -> int:
        return self._slots[slot][1][self._number()]

    def _time(self) -> int:
        coded = self._number()
        return coded >> 1 ^ -(coded & 1)

    def _number(self) -> int:
        result = 0
        for shift in range(0, 63, 7):
            self._at += 1
            result |= (self._data[self._at - 1] & 127) << shift
            if self._data[self._at - 1] < 128:
                return result
        raise IndexError
