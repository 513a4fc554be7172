"""The options that name a model or a grid."""

from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from geoidforge.cli.model_options import MODEL_OPTIONS, add_model_options, flag_of, given_options
from geoidforge.errors import InputError, OptionNeededError, notice
from geoidforge.grid.grid import METHODS, Grid
from geoidforge.model.model import Model

if TYPE_CHECKING:
    from geoidforge.editions.configuration import Configuration


def add_model(parser: ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--model",
        metavar="EDITION|FILE",
        required=required,
        help="EGM84, EGM96, EGM2008, an edition of your own, a coefficient file or a release",
    )
    parser.add_argument(
        "--configfile", type=Path, metavar="FILE", help="a configuration with your own editions"
    )
    add_model_options(parser)


def add_model_or_grid(parser: ArgumentParser) -> None:
    add_model(parser, required=False)
    group = parser.add_argument_group("a grid in place of a model")
    group.add_argument(
        "--grid", type=Path, metavar="FILE", help="interpolate in this grid or release"
    )
    group.add_argument(
        "--method",
        choices=METHODS,
        help="how to interpolate (default: as the grid states, else spline)",
    )
    add_datum(parser)


def add_datum(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--datum",
        metavar="CODE",
        help="positions are on this local datum, and N is above its ellipsoid: a code of "
        "datum --list, or a .json file of fit-datum",
    )


@dataclass(frozen=True)
class ModelChoice:
    """The options that `add_model` added. Editions are imported late: a grid needs none."""

    name: str | None
    configfile: Path | None
    keys: Mapping[str, Any]  # the model options that were given, as typed

    @classmethod
    def read(cls, parsed: Mapping[str, Any]) -> Self:
        keys = {key: parsed[key] for key in MODEL_OPTIONS if parsed[key] is not None}
        return cls(parsed["model"], parsed["configfile"], keys)

    def _configuration(self) -> "Configuration":
        from geoidforge.editions.configuration import Configuration

        return Configuration.read([self.configfile] if self.configfile else [])

    def open(self, has_second: bool = False) -> Model:
        from geoidforge.editions.cache import open_model

        options = given_options(self.keys)
        edition = self._configuration().edition_or_file(str(self.name), options)
        if has_second:  # --epoch may be for the second model, so do not warn of it.
            options = options.model_copy(update={"epoch": None})
        return open_model(edition, options)

    def open_second(self, flag: str, name: str | None, correction: str | None) -> Model | None:
        """Return the model that `flag` names. Of the main model's options, only --epoch applies."""
        if name is None:
            if correction:
                raise InputError(f"{flag}-correction goes with {flag}.")
            return None
        from geoidforge.editions.cache import cached_model
        from geoidforge.editions.shortcomings import shortcomings

        options = given_options({"correction": correction or None})
        edition = self._configuration().edition_or_file(name, options)
        if "epoch" in self.keys and not edition.settings.epoch:
            edition = edition.overridden(given_options({"epoch": self.keys["epoch"]}))
        as_edition = f"name an edition (--configfile) with {flag}"
        try:
            model = cached_model(edition)
        except OptionNeededError as error:
            keys = f" Those options are the first model's: {as_edition}, and set their keys in it."
            raise InputError(f"{error}{keys if error.advice else ''}") from None
        for each in shortcomings(model):
            advice = f"To add it, {as_edition}, and set {each.key}: {each.value} in it"
            if each.key == "correction":
                advice = f"Add {flag}-correction {each.value}"
            notice(f"{each.effect}. {advice}.")
        return model


@dataclass(frozen=True)
class GeoidChoice:
    """The options that `add_model_or_grid` added."""

    model: ModelChoice
    grid: Path | None
    method: str | None

    @classmethod
    def read(cls, parsed: Mapping[str, Any]) -> Self:
        return cls(ModelChoice.read(parsed), parsed["grid"], parsed["method"])

    def check(self, has_second_model: bool = False) -> None:
        """Require a model or a grid, and refuse a model's options beside a grid."""
        if (self.model.name is None) == (self.grid is None):
            raise InputError("give either --model or --grid.")
        given = [*self.model.keys, *(["configfile"] if self.model.configfile else [])]
        shared = ("configfile", "epoch") if has_second_model else ()
        if self.grid and (idle := [key for key in given if key not in shared]):
            raise InputError(f"{flag_of(idle[0])} goes with --model; a grid is used as it is.")

    def open(self, has_second_model: bool = False) -> Model | Grid:
        self.check(has_second_model)
        if self.grid is None:
            return self.model.open(has_second_model)
        from geoidforge.formats.grids.grid_formats import read_grid

        return read_grid(self.grid)
