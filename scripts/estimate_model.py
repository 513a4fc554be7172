"""Estimate an edition's model from its normal equations."""

from pathlib import Path

from geoidforge.editions.settings import ObservationSettings
from geoidforge.estimation.combination import Combination
from geoidforge.estimation.files import load_normals, write_estimate
from geoidforge.estimation.unknowns import Unknowns
from geoidforge.model.conventions import Conventions
from geoidforge.pipeline.job import job, json_file, many

with job(settings=json_file, normals=many(Path), model=Path, solution=Path, pairs=Path) as given:
    unknowns = Unknowns(
        given.settings["degree"], Conventions.from_text(given.settings["conventions"])
    )
    wanted = ObservationSettings(**given.settings["observations"])
    combination = Combination(wanted, unknowns, given.settings["max_degree"])
    write_estimate(
        combination.estimate(list(map(load_normals, given.normals))),
        given.model,
        given.solution,
        given.pairs,
    )
