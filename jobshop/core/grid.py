"""A shop in the coarsest unit of time that loses nothing."""

from math import gcd

import numpy as np

from carlier.common.arrays import INFINITY
from carlier.common.costs import DUE, PENALTY, RATE
from carlier.common.setups import FIRST
from carlier.core.grid import Grid, coarse, grid_of
from jobshop.core.clocks import edges, moved
from jobshop.core.options import LENGTH
from jobshop.core.shop import Shop


def on_grid(shop: Shop) -> tuple[Shop, Grid]:
    step, release, delivery = grid_of(shop.times)
    if shop.has_clocks and shop.has_waits:  # it may pay to leave one tick of work for the morning
        step = 1
    if step > 1:
        moments = np.r_[shop.costs[shop.costs[:, RATE] > 0, DUE], shop.setups.kinds[:, FIRST]]
        moments = np.r_[moments, edges(shop.clocks)]
        spans = shop.arcs.lags[0], shop.options[:, LENGTH], shop.waits[:, -1], shop.setups.times
        step = gcd(step, int(np.gcd.reduce(np.concatenate((moments - release, *spans)), initial=0)))
    grid = Grid(step, release % step, delivery % step)
    if shop.has_costs:
        costs = shop.costs.copy()
        costs[:, DUE] = (costs[:, DUE] - grid.release) // step
        costs[:, RATE] *= step
        costs[:, RATE:] //= objective_grid(shop, grid).step
        shop = shop._replace(costs=costs)
    if step == 1:
        return shop, grid
    deadline = np.where(shop.deadline < INFINITY, (shop.deadline - grid.release) // step, INFINITY)
    last, kinds = np.array([1, 1, step], np.int64), shop.setups.kinds.copy()
    kinds[:, FIRST] //= step
    return shop._replace(
        times=shop.times // step,
        arcs=shop.arcs._replace(lags=shop.arcs.lags // step),
        deadline=deadline,
        options=shop.options // last,
        horizon=coarse(grid, shop.horizon) if shop.horizon < INFINITY else INFINITY,
        waits=shop.waits // last,
        setups=shop.setups._replace(kinds=kinds, times=shop.setups.times // step),
        clocks=moved(shop.clocks, grid.release, step),
    ), grid


def objective_grid(shop: Shop, grid: Grid) -> Grid:
    """On which the objective counts, if the times count on `grid`."""
    if not shop.has_costs:
        return grid
    amounts = np.r_[shop.costs[:, RATE] * grid.step, shop.costs[:, PENALTY]]
    return Grid(max(int(np.gcd.reduce(amounts)), 1), 0, 0)
