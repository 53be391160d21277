"""Small shops and states for the tests."""

import numpy as np

from app.solvers.assembly.shop import Job, Part, Shop
from app.solvers.assembly.situation import Queue, Situation
from app.solvers.demand import Demand, NegativeBinomial, Poisson


def base_case(horizon=32, lumpy=False):
    simple, complex_ = (
        Demand((NegativeBinomial(mean, 4 * mean) if lumpy else Poisson(mean),), horizon=horizon) for mean in (2, 4)
    )
    jobs = (Job(((0, 1),), (10.0,), simple), Job(((0, 1), (1, 1)), (20.0,), complex_))
    return Shop((Part(6, 5.0), Part(3, 5.0)), jobs, horizon)


def random_shop(generator, parts=3, jobs=4, horizon=6, ladders=False, prices=False, discount=1.0):
    def part():
        price = float(generator.integers(1, 9)) * prices
        return Part(int(generator.integers(0, 4)), float(generator.integers(1, 6)), price, price / 2)

    def job():
        kit = sorted(generator.choice(parts, generator.integers(1, parts + 1), replace=False).tolist())
        ladder = np.cumsum(generator.integers(3, 40, 3 if ladders else 1)).astype(float)
        demand = Demand((Poisson(float(generator.uniform(0.3, 2))),), horizon=horizon)
        return Job(tuple((own, int(generator.integers(1, 4))) for own in kit), tuple(ladder), demand)

    return Shop(tuple(part() for _ in range(parts)), tuple(job() for _ in range(jobs)), horizon, discount)


def random_situation(generator, shop, paths=1, most_stock=9):
    pipeline = generator.integers(0, 4, (shop.longest + 1, len(shop.parts), paths)).astype(float)
    pipeline[0] = generator.integers(0, most_stock, pipeline[0].shape)
    pipeline *= (np.arange(shop.longest + 1)[:, None] <= shop.lead_times)[:, :, None]
    job = np.tile(np.arange(len(shop.jobs)), 2)
    count = generator.integers(0, 3, (len(job), paths)).astype(float)
    return Situation(shop, 1, pipeline, Queue(job, generator.integers(0, 3, len(job)), count))
