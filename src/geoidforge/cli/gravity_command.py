"""Print gravimetric quantities of NGA.SIG.0025 Table 4, on the ellipsoid or at a height above it.

`all` gives the 15 quantities of that table. There are two more: normal_gravity, which needs no
model, and gravity_potential, which is W with the Earth's rotation.

examples:
  geoidforge gravity --model EGM96 --quantity gravity_anomaly 27.988 86.925 8820
  geoidforge gravity --model EGM96 --quantity deflection_north,deflection_east --points p.csv
  geoidforge gravity --quantity normal_gravity 45 10 1000
"""

from argparse import ArgumentParser, Namespace

from geoidforge.cli.answers import answer
from geoidforge.cli.model_options import given_options
from geoidforge.cli.sources import ModelChoice, add_model
from geoidforge.cli.where import Where, add_where
from geoidforge.errors import InputError, excerpt, suggestion
from geoidforge.model.quantities import MGAL, QUANTITIES
from geoidforge.operations.point_lists import GivenPoints, PointTask, Prepared
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.synthesizer import Synthesizer, gravity_potential
from geoidforge.wgs84.constants import normal_gravity
from geoidforge.wgs84.ellipsoid import find_normal_field

_UNITS = {name: each.unit.udunits for name, each in QUANTITIES.items()}
_UNITS |= {"normal_gravity": "mGal", "gravity_potential": "m2 s-2"}


def add_arguments(parser: ArgumentParser) -> None:
    names = ", ".join(f"{name} ({unit})" for name, unit in _UNITS.items())
    parser.add_argument("--quantity", required=True, metavar="NAME[,NAME...]|all", help=names)
    add_model(parser, required=False)
    add_where(parser, "LAT LON [HEIGHT]")


def _names(given: str) -> list[str]:
    names: list[str] = []
    for name in (word.strip().lower() for word in given.split(",")):
        if name != "all" and name not in _UNITS:
            raise InputError(f"{excerpt(name)} is not a known quantity. {suggestion(name, _UNITS)}")
        names += QUANTITIES if name == "all" else [name]
    return list(dict.fromkeys(names))


def run(arguments: Namespace) -> None:
    names, choice = _names(arguments.quantity), ModelChoice.read(vars(arguments))
    of_the_table = [name for name in names if name in QUANTITIES]
    if not arguments.model and names != ["normal_gravity"]:
        raise InputError("--model is needed. See geoidforge gravity --help.")

    def prepare(_: GivenPoints) -> Prepared:
        source = Synthesizer(choice.open()) if choice.name else None
        stated = find_normal_field(given_options(choice.keys).normal_field or "WGS84")
        field = source.model.normal_field if source else stated

        def compute(latitude: Floats, longitude: Floats, height: Floats) -> list[Floats]:
            found = {}
            if source and of_the_table:
                quantities = [QUANTITIES[name] for name in of_the_table]
                values = source.at_points(quantities, latitude, longitude, height)
                found = dict(zip(of_the_table, values, strict=True))
            if source and "gravity_potential" in names:
                found["gravity_potential"] = gravity_potential(
                    source.model, latitude, longitude, height
                )
            if "normal_gravity" in names:
                found["normal_gravity"] = MGAL.per_si * normal_gravity(field, latitude, height)
            return [found[name] for name in names]

        return Prepared(compute)

    task = PointTask(names, prepare, "ellipsoid", height_is_optional=True)
    answer(Where.read(vars(arguments)), task)
