"""The value of a small acyclic `PlainSA` by brute force, using none of Sojourn's engines.

Each uniform draw becomes the midpoints of `points` equal cells. That leaves a finite game in which
strategies see every timer. Each draw is also nudged by a tiny amount of its own, so that two times
tie only if they rest on the same draws, as they do in the real model.
"""

import functools


def value(model, maximise, points):
    """The mean of two games whose nudges settle every near-tie in opposite ways."""
    return (_game(model, maximise, points, 1) + _game(model, maximise, points, -1)) / 2


def _game(model, maximise, points, sign):
    live, best = model.live(), max if maximise else min
    # A run draws each timer at most once in each location, and all those nudges sum to very little.
    ticks_per_unit = 8 * points << (len(model.edges) * model.timers + 1)

    @functools.cache
    def outcomes(location, timer, delay):
        if delay.name == "Fixed":
            return [int(delay.arguments[0] * ticks_per_unit)]
        assert delay.name == "Uniform"
        low, high = (int(end * ticks_per_unit) for end in delay.arguments)
        nudge = sign << (location * model.timers + timer)
        middles = (low + (high - low) * (2 * cell + 1) // (2 * points) for cell in range(points))
        return [max(middle + nudge, 0) for middle in middles]

    @functools.cache
    def drawing(source, target, resets, timers, time_left):
        if not resets:
            return waiting(target, timers, time_left)
        (timer, delay), rest = resets[0], resets[1:]
        results = [
            drawing(source, target, rest, (*timers[:timer], drawn, *timers[timer + 1 :]), time_left)
            for drawn in outcomes(source, timer, delay)
        ]
        return sum(results) / len(results)

    def following(source, branch, timers, time_left):
        assert branch.target > source
        needed = live[branch.target]
        kept = needed - dict(branch.resets).keys()
        resets = tuple(reset for reset in branch.resets if reset[0] in needed)
        timers = tuple(time if timer in kept else 0 for timer, time in enumerate(timers))
        return drawing(source, branch.target, resets, timers, time_left)

    def taking(location, edge, timers, time_left):
        assert edge.rate is None
        total = sum(b.weight * following(location, b, timers, time_left) for b in edge.branches)
        return total / sum(branch.weight for branch in edge.branches)

    def waiting(location, timers, time_left):
        edges = model.edges[location]
        if not edges:
            return float(location in model.goal)
        waits = [max((timers[timer] for timer in edge.guard), default=0) for edge in edges]
        wait = min(waits)
        if time_left is not None:
            time_left -= wait
            if time_left < 0 or (time_left == 0 and model.horizon_exclusive):
                return 0.0
        timers = tuple(max(time - wait, 0) for time in timers)
        enabled = (edge for edge, own in zip(edges, waits, strict=True) if own == wait)
        return best(taking(location, edge, timers, time_left) for edge in enabled)

    horizon = None if model.horizon is None else int(model.horizon * ticks_per_unit)
    return waiting(0, (0,) * model.timers, horizon)
