"""Whether what is said of each late job is true. It uses only the schedule's public times."""

import jobshop
from jobshop import Operation


def check_causes(shop, schedule):
    """Returns their kinds."""
    start, end, machine = schedule.start, schedule.end, schedule.machine
    late, routes, releases, due = jobshop.late_jobs(schedule), shop.jobs, shop.release, shop.due
    assert {each.job for each in late} == schedule.late.keys()

    def tick(time):
        return shop.ticks.units.ticks_of(time, "time")

    def span(time):
        return shop.ticks.units.ticks_of(time, "span", False)

    for job, _, _, _, (kind, text, waited, position, where, behind), _ in late:
        steps = [s if isinstance(s, Operation) else Operation(*s) for s in routes[job]]
        own = [(job, at) for at in range(len(steps))]
        free = {
            at: tick(end[at]) + (span(step.lag) if step.lag else 0)
            for at, step in zip(own, steps, strict=True)
        }
        release = tick(releases[job])
        if kind == "release":
            assert release >= tick(due[job])
            continue
        if kind == "route":
            first = min(release, *(tick(start[at]) for at in own))
            work = sum(free[at] - tick(start[at]) for at in own)
            assert release + work > tick(due[job]) or first < release
            continue
        at, begins = (job, position), tick(start[job, position])
        earlier = sorted(own, key=lambda each: (tick(start[each]), each))
        ready = max([release, *(free[each] for each in earlier[: earlier.index(at)])])
        assert (begins - ready, machine[at]) == (span(waited), where)
        assert begins > ready
        if kind == "machine":
            assert shop.label(behind) in text
            assert any(
                other[0] == behind != job
                and machine[other] == where
                and ready < tick(end[other]) <= begins
                for other in start
            )
        elif kind == "break":
            pauses = [*shop.breaks.get(where, ()), *shop.breaks.get((where, schedule.lane[at]), ())]
            assert any(tick(first) < begins and tick(last) > ready for first, last in pauses)
        elif kind == "predecessor":
            assert (behind, job) in shop.precedences
            assert tick(schedule.job_end[behind]) == begins
        elif kind == "step":
            assert begins in [
                tick(t) for t in (steps[position].release, steps[position].start) if t is not None
            ]
        elif kind == "setup":
            assert any(each.after == at and tick(each.end) > ready for each in schedule.setups)
    return {each.cause.kind for each in late}
