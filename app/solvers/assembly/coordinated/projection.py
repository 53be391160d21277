"""Each part's stock in the coming periods of every scenario, less what work would then lack of it."""

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chance import SCENARIOS
from app.solvers.assembly.coordinated.facts import Facts, Forecast, Terms, facts_of, forecast_of, terms_of
from app.solvers.assembly.coordinated.needs import Paths, empty_paths, lay_paths, usage
from app.solvers.assembly.coordinated.scenarios import Play, draw, empty_play, lay_supply, play_out, regained
from app.solvers.assembly.coordinated.survey import reach_of, side_by_side
from app.solvers.assembly.coordinated.tables import Tables, tables_of
from app.solvers.assembly.situation import Situation
from app.solvers.compiled import compiled


def needs_of(situation: Situation, worn: Floats) -> Paths:
    """The known, expected and high needs of one path, for two years or more."""
    shop, reach = situation.shop, reach_of(situation)
    paths = empty_paths(tables_of(shop), reach)
    lay_paths(
        tables_of(shop),
        forecast_of(shop, situation.period, reach),
        facts_of(situation, worn),
        terms_of(shop, situation.period),
        0,
        paths,
    )
    return paths


def project(situation: Situation, worn: Floats, paths: Paths) -> list[Floats]:
    """For each part, its net stock as [period, scenario] from now to the end of its lead time."""
    shop, tables = situation.shop, tables_of(situation.shop)
    firsts = np.append(0, np.cumsum(shop.lead_times + 1))
    net, forecast = np.zeros((firsts[-1], SCENARIOS)), forecast_of(shop, situation.period, paths.due.shape[1] - 1)
    _project(
        tables,
        forecast,
        facts_of(situation, worn),
        terms_of(shop, situation.period),
        paths,
        empty_play(tables, side_by_side(tables)),
        net,
    )
    return np.split(net, firsts[1:-1])


@compiled
def _project(
    tables: Tables, forecast: Forecast, facts: Facts, terms: Terms, paths: Paths, play: Play, net: Floats
) -> None:
    # Constants would each have the loops compiled again.
    path, blocks = facts.stock.shape[1] - 1, len(net) < 0
    for first in range(0, SCENARIOS, len(play.total)):
        draw(tables, forecast, paths, first, play)
        play_out(tables, facts, terms, path, paths, first, play, blocks)
        row = 0
        for index in range(len(tables.parts)):
            lay_supply(tables, facts, path, paths, first, play, index, tables.parts[index].lead_time + 1)
            for period in range(tables.parts[index].lead_time + 1):
                usage(tables, play.served, index, period, play.total)
                for scenario in range(len(play.total)):
                    supply = play.room[index, period, scenario] + regained(
                        tables, facts, path, play, index, period, first, scenario
                    )
                    net[row, first + scenario] = supply - play.total[scenario]
                row += 1
