"""Schedules that are close to an earlier one: see `core/local_search/settling.py`."""

import numpy as np

from carlier.common.arrays import INFINITY, Ints, upto
from carlier.common.lanes import ANY_LANE
from carlier.common.rules import UNDATED
from jobshop.core.build import new_shop
from jobshop.core.local_search import settling
from jobshop.core.local_search.assignment import LaneOptions, in_order_of, new_lanes
from jobshop.core.local_search.listed import new_listed
from jobshop.core.local_search.settling import AT_HOME, ELSEWHERE, NO_HOME, OTHER_LANE, Settling
from jobshop.core.shop import DURATION, HEAD, NONE, TAIL, along_arcs, usual_change
from jobshop.instance import Instance
from jobshop.model import as_model
from jobshop.objective import cost
from jobshop.replanning.begun import Place
from jobshop.schedule import Schedule, rules_of
from jobshop.search.budget import STEP, Budget
from jobshop.search.workers.threads import Workers

_HOT, _COLD = 1.0, 0.15
"""In operations that move."""
_LEAST_STEPS, _MOST_WORK = 40, 1000 * STEP


class Homes:
    def __init__(self, shop: Instance, homes: dict[int, Place]) -> None:
        self._model = model = as_model(shop).apart()
        self._shop = new_shop(model.stated, len(model.machines), keeps_far_breaks=True)
        self._count = count = shop.operation_count
        self._home = np.tile(np.array(Place(NO_HOME, NONE), np.int64), (count, 1))
        self._home[list(homes)] = np.array([*homes.values()], np.int64).reshape(-1, 3)
        self._lanes, self._machine, self._lane = self._one_by_one(new_lanes(self._shop))
        self._owner = np.repeat(upto(count), np.diff(self._lanes.offsets))
        self._has_groups = bool(shop.capacity)
        self._found = list[Schedule]()
        self._runs = list[Settling]()

    def _one_by_one(self, lanes: LaneOptions) -> tuple[LaneOptions, Ints, Ints]:
        """With an option for each lane. Also each one's machine and lane, as the user has them."""
        sizes = lanes.options["lanes"]
        options, ends = np.repeat(lanes.options, sizes), np.cumsum(sizes)
        lane, machine = upto(len(options)) - np.repeat(ends - sizes, sizes), options["machine"]
        options["first"] += lane
        options["lanes"] = 1
        _, machine, lane = self._model.together(machine, lane)
        return LaneOptions(np.r_[0, ends][lanes.offsets], options, lanes.machine), machine, lane

    def _detours(self, places: Ints) -> Ints:
        """By option, from rows (start, machine, lane)."""
        _, machine, lane = places[self._owner].T
        detour = np.where((lane == self._lane) | (lane == ANY_LANE), AT_HOME, OTHER_LANE)
        return np.where(machine == self._machine, detour, ELSEWHERE)

    def _options_near(self, places: Ints, start: Ints) -> Ints:
        """By operation: of those with the least detour, the one whose lane is free first."""
        detour, options, offsets = (
            self._detours(places).tolist(),
            self._lanes.options,
            self._lanes.offsets,
        )
        lane, length = options["first"].tolist(), options["length"].tolist()
        free, chosen = [-INFINITY] * len(self._lanes.machine), offsets[:-1].copy()
        for at in np.argsort(start, kind="stable").tolist():
            own = range(offsets[at], offsets[at + 1])
            chosen[at] = best = min(
                own, key=lambda o: (detour[o], max(free[lane[o]], start[at]) + length[o])
            )
            if length[best]:
                free[lane[best]] = max(free[lane[best]], start[at]) + length[best]
        return chosen

    def _new_run(self, places: Ints, objective: int, seed: int) -> Settling:
        """From a list in the order of these places. Any list keeps the objective INFINITY."""
        shop, count, home = self._shop, self._count, self._home[:, 0]
        heads, tails = shop.times[HEAD, :count], self._model.own_times[TAIL]
        start = along_arcs(shop, np.maximum(places[:, 0], heads))[:count]
        listed, steps = new_listed(shop, self._lanes), np.zeros(count, settling.STEP)
        listed.order[:], listed.operations["option"] = (
            in_order_of(shop, start),
            self._options_near(places, start),
        )
        steps["home"] = np.where(home < heads, NO_HOME, home)
        steps["limit"] = (
            np.minimum(shop.deadline[:count], INFINITY // 2)
            if shop.has_deadlines
            else INFINITY // 2
        )
        if objective < INFINITY and not shop.has_costs:
            steps["limit"] = np.minimum(
                steps["limit"], np.where(tails > UNDATED, objective - tails, INFINITY)
            )
        state, heat = np.zeros(1, settling.STATE), np.zeros(1, settling.HEAT)
        state[["random", "goal", "least_excess"]] = (
            seed,
            objective if shop.has_costs else INFINITY,
            INFINITY,
        )
        heat["scale"] = 2 * shop.times[DURATION, :count].mean() + 1
        heat["fine"] = 1 / (usual_change(shop) + 1e-9)
        order, end, best, option = np.zeros((4, count), np.int64)
        on_lane = np.full(len(self._lanes.machine), NONE, np.int64)
        run = Settling(
            state, heat, listed, steps, self._detours(self._home), order, end, on_lane, best, option
        )
        settling.settle(shop, run, 0)
        return run

    def _schedule(self, start: Ints, option: Ints) -> Schedule | None:
        """None if it breaks a rule."""
        machine = self._lanes.options["machine"][option]
        lane = self._lane[option] if self._has_groups else machine[:0]
        if next(rules_of(self._model.assigned(machine)).violations(start), None):
            return None
        return Schedule.from_ticks(self._model, start.copy(), machine, lane)

    def patched(self) -> Schedule | None:
        """In the earlier order, with each operation at home if it can be. None if that fails."""
        run, home = self._new_run(self._home, INFINITY, 0), self._home[:, 0]
        as_it_was = None if (home == NO_HOME).any() else self._schedule(home, run.option)
        found = as_it_was or self._schedule(run.start, run.option)
        self._found += [found] if found else []
        return found

    def settle(self, best: Schedule | None, budget: Budget, workers: Workers) -> None:
        """One run begins at the earlier plan, and one at the best schedule."""
        if best is None or not self._moved(self.closest(best)) or not budget.allows():
            return
        objective, seeds = cost(*best.ticks), workers._replace(number=max(workers.number, 2)).seeds
        origins = self._home, self._places(best)
        self._runs = [
            self._new_run(origins[at % 2], objective, seed) for at, seed in enumerate(seeds)
        ]
        for run in self._runs:
            run.steps["guide"], run.steps["guide_option"] = (
                self._runs[1].start,
                self._runs[1].option,
            )
        for_a_move, at_once = 4 * self._count + 40, workers.number > 1
        share = budget.at_most(
            work=min(for_a_move * min(self._count**2 * 10, 4000 * self._count), _MOST_WORK)
        )
        moves = int(min(STEP, share.work_left / _LEAST_STEPS) / for_a_move) + 1
        seconds = share.seconds_left

        def step(run: Settling) -> None:
            used = max(share.used, 0 if budget.work_limit < np.inf else share.elapsed / seconds)
            run.heat["temperature"] = _HOT * (_COLD / _HOT) ** min(used, 1)
            run.heat["fine"] *= 1.06 if run.state["excess"][0] else 0.97
            run.heat["fine"] = run.heat["fine"].clip(1e-20, self._count)
            settling.settle(self._shop, run, moves)

        while share.allows() and not any(_is_settled(run) for run in self._runs):
            _ = workers.map(step, self._runs) if at_once else list(map(step, self._runs))
            share.spend(moves * for_a_move * (1 if at_once else len(self._runs)))

    def closest(self, best: Schedule | None) -> Schedule | None:
        """Of all that were found with an objective as good."""
        if best is None:
            return None
        others = [
            *self._found,
            *(self._schedule(run.start, run.option) for run in self._runs),
            best,
        ]
        return min(filter(None, others), key=lambda each: (cost(*each.ticks), self._moved(each)))

    def _places(self, schedule: Schedule) -> Ints:
        model, start = schedule.ticks
        return np.column_stack((start, model.stated.machine, rules_of(model).lanes(start)))

    def _moved(self, schedule: Schedule | None) -> int:
        assert schedule is not None
        differs = (self._places(schedule) != self._home)[:, :2].any(axis=1)
        return int(
            np.count_nonzero(differs & (self._home[:, 0] >= self._shop.times[HEAD, : self._count]))
        )


def _is_settled(run: Settling) -> bool:
    return not (run.state["least_excess"][0] or run.state["least_moved"][0])
