"""The keys under an edition's `fit`, which are also the options of `geoidforge fit`."""

from typing import Annotated

from pydantic import Field, model_validator

from geoidforge.editions.evaluation_keys import GroundOptions
from geoidforge.editions.values import NUMBER, Files, Name, Positive
from geoidforge.model.ground_data import MOST_GROUND_FILES

_Metres = Annotated[float, Field(ge=0, le=10, allow_inf_nan=False), NUMBER]
_Kilometres = Annotated[float, Field(ge=0.1, le=5000, allow_inf_nan=False), NUMBER]


class FitOptions(GroundOptions):
    """How bench marks are read, and how a geoid is fitted to them."""

    signal: _Metres | None = None
    """The standard deviation of the correlated signal, in metres; estimated unless stated."""
    correlation_length: _Kilometres | None = None
    """In kilometres: the distance at which the signal's correlation is 1/e."""
    noise: _Metres | None = None
    """The standard deviation of one mark's h - H, in metres; estimated unless stated."""
    keep_blunders: bool = False
    """True fits every mark, and looks for no blunders."""

    @model_validator(mode="after")
    def _apply_to_levelling(self) -> "FitOptions":
        for key in ("gravity_unit", "atmosphere"):
            if getattr(self, key):
                raise ValueError(f"{key} is for gravity, and a fit takes only levelling")
        if self.signal == 0 and self.noise == 0:
            raise ValueError("the signal and the noise cannot both be zero")
        return self


class Fit(FitOptions):
    levelling: Annotated[Files, Field(min_length=1, max_length=MOST_GROUND_FILES)]
    """Bench marks with ellipsoid and levelled heights, or with their difference."""
    max_rms: Positive | None = None
    """In metres. A larger RMS of the leave-one-out errors stops the build."""
    base: Name | None = None
    """Another edition to fit, in place of this one's own model or grid."""
