"""Colours and wording that the charts share."""

import numpy as np

from geoidforge.support.arrays import Floats

INK, CONTOUR, COAST, GRATICULE = "#1a1a1a", "#4a3524", "#0b4a4f", "#7d848a"
BORDER, NO_DATA, WARNING = "#4b2a7b", "#dcdfe2", "#9b1420"
POINTS_PER_MM = 72 / 25.4
# From Oklab, whose distances follow the eye's (Ottosson, 2020), to linear sRGB.
_TO_CONES = np.array(
    [[1, 0.3963378, 0.2158038], [1, -0.1055613, -0.0638542], [1, -0.0894842, -1.2914855]]
)
_TO_RGB = np.array(
    [
        [4.0767417, -3.3077116, 0.2309699],
        [-1.2684380, 2.6097574, -0.3413194],
        [-0.0041961, -0.7034186, 1.7076147],
    ]
)


def diverging(fraction: Floats) -> Floats:
    """Return colours for -1 to 1: blue through white to orange, in even steps of lightness."""
    size = np.abs(fraction)
    hue, chroma = np.radians(np.where(fraction < 0, 258, 48)), 0.16 * size
    oklab = np.array([0.985 - 0.36 * size, chroma * np.cos(hue), chroma * np.sin(hue)])
    linear = np.clip(_TO_RGB @ (_TO_CONES @ oklab) ** 3, 0, 1).T
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def index_step(interval: float) -> int:
    """Return how many intervals lie between index contours, which fall on round numbers."""
    return 4 if f"{interval:e}".startswith(("5.0", "2.5")) else 5


def signed(value: float, form: str = "g") -> str:
    return f"{value:z{form}}".replace("-", "−")


def angle(degrees: float, hemispheres: str, form: str = "g") -> str:
    """Write an angle such as 30°N; `hemispheres` is "NS" or "EW"."""
    degrees = (degrees + 180) % 360 - 180
    letter = "" if round(degrees, 6) % 180 == 0 else hemispheres[int(degrees < 0)]
    return f"{abs(degrees):{form}}°{letter}"


def sexagesimal(degrees: float, hemispheres: str) -> str:
    """Write an angle such as 47°05′N, with minutes and seconds only where it has them."""
    degrees = (degrees + 180) % 360 - 180
    minutes, seconds = divmod(round(abs(degrees) * 3600, 2), 60)
    whole, minutes = divmod(minutes, 60)
    if not (minutes or seconds):
        return angle(round(degrees), hemispheres)
    tail = f"{seconds:02g}″" if seconds else ""
    return f"{whole:g}°{minutes:02g}′{tail}{hemispheres[int(degrees < 0)]}"


def round_step(least: float, choices: tuple[float, ...] = (1, 2, 5, 10)) -> float:
    """Return the first round number that is at least this large."""
    power = 10 ** np.floor(np.log10(least))
    return float(next(choice * power for choice in choices if choice * power >= least))
