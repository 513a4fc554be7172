"""What a model lacks to give true geoid heights, and the setting that supplies it."""

from dataclasses import dataclass

from geoidforge.editions.configuration import shipped_editions
from geoidforge.editions.recognition import recognise
from geoidforge.errors import InputError
from geoidforge.model.model import Model


@dataclass(frozen=True)
class Shortcoming:
    effect: str
    key: str  # of the setting that mends it
    value: str

    def __str__(self) -> str:
        alternative = " or --terrain FILE" if self.key == "correction" else ""
        return (
            f"{self.effect}. Add --{self.key.replace('_', '-')} {self.value}{alternative} "
            f"(in a configuration, {self.key}: {self.value})."
        )


def shortcomings(model: Model) -> list[Shortcoming]:
    try:
        model.require_earth()
    except InputError:
        return []  # It has no geoid at all.
    found = []
    if model.correction is None and model.conventions.uses_correction is not False:
        effect = (
            f"{model.name} has no correction, so its heights are height anomalies, up to 5.9 m "
            "from the geoid in high mountains"
        )
        lender = "EGM96" if model.max_degree <= 360 else "EGM2008"
        found.append(Shortcoming(effect, "correction", lender))
    # EGM2008's offset suits any recent model.
    if model.conventions.height_offset is None and (
        offset := shipped_editions()[recognise(model.coefficients) or "EGM2008"].height_offset
    ):
        effect = (
            f"{model.name} has no height offset, so its heights are about {-offset:.1f} m too high "
            "everywhere"
        )
        found.append(Shortcoming(effect, "height_offset", f"{offset:g}"))
    return found
