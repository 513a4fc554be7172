"""Reading and writing models."""

from datetime import date
from pathlib import Path

from geoidforge.api.arguments import PathLike, as_keys, as_path, of_type
from geoidforge.editions.cache import open_model
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import InputError, excerpt, suggestion
from geoidforge.formats.models import model_formats
from geoidforge.model.model import Model
from geoidforge.operations.model_conversion import write_model_files
from geoidforge.support.inputs import operation


def read_model(
    model: PathLike,
    correction: PathLike | None = None,
    *,
    correction_unit: str | None = None,
    terrain: PathLike | None = None,
    combine_with: PathLike | None = None,
    blend: tuple[int, int] | None = None,
    gm: float | None = None,
    radius: float | None = None,
    height_offset: float | None = None,
    w0: float | None = None,
    tide_system: str | None = None,
    normal_field: str | None = None,
    max_degree: int | None = None,
    epoch: float | date | str | None = None,
    release_date: date | str | None = None,
    configfile: PathLike | None = None,
) -> Model:
    """Read an edition by its name, or a coefficient file of any supported format.

    The formats are NGA.SIG.0025's Appendix B, NGA's, ICGEM's, GRACE's and GeographicLib's. What is
    missing or assumed comes as a `Notice`.

    Parameters
    ----------
    model
        "EGM84", "EGM96", "EGM2008", an edition of your own, a coefficient file or a release.
    correction
        The correction from height anomaly to geoid height: a file, or an edition to borrow from.
    correction_unit
        "m" or "cm", for a correction file without a header.
    terrain
        A global terrain model in metres, to derive the correction from.
    combine_with
        An edition or a file that gives the high degrees. Its correction comes with them, and its
        height offset if `model` has none.
    blend
        Two degrees. Up to the first the coefficients are `model`'s, above the second those of
        `combine_with`, and between them a smooth blend.
    gm
        In m³/s², for a file that does not state it.
    radius
        In metres, for a file that does not state it.
    height_offset
        The zero-degree term in metres, which is added to every geoid height.
    w0
        The geoid's potential in m²/s², to compute the offset from.
    tide_system
        "tide_free", "zero_tide" or "mean_tide". A model in another is converted.
    normal_field
        "WGS84", "WGS84_1984" or "GRS80".
    max_degree
        The last degree to read.
    epoch
        The time at which to take a time-variable model: a year with a fraction, or a date.
    release_date
        The date that files written from the model carry.
    configfile
        A configuration with your own editions.

    Returns
    -------
    Model
        The coefficients, with their correction and conventions.

    Examples
    --------
    >>> gf.read_model("EGM96", max_degree=70).max_degree
    70
    >>> gf.read_model("EGM84", combine_with="EGM96", blend=(100, 120)).name
    'EGM84+EGM96'
    """
    # Every other parameter is the key of the same name.
    stated = {key: value for key, value in locals().items() if key not in ("model", "configfile")}
    as_path(model, "model")
    keys = as_keys(EditionSettings, stated, "read_model")
    configuration = Configuration.read([as_path(configfile, "configfile")] if configfile else [])
    return open_model(configuration.edition_or_file(model, keys), keys)


@operation()
def write_model(model: Model, folder: PathLike, format: str = "icgem") -> list[Path]:
    """Write a model with its correction and conventions, as `geoidforge convert` does.

    Parameters
    ----------
    model
        The model to write. The files are named after it.
    folder
        The folder to write in; it is created if needed. An earlier result of the same name is
        replaced, but no other file, and none that the model was read from.
    format
        "icgem"; "unnormalized", which is ICGEM's too; "sig", for NGA.SIG.0025's Appendix B; or
        "geographiclib".

    Returns
    -------
    list of Path
        The files, the coefficients first.

    Examples
    --------
    >>> [path.name for path in gf.write_model(gf.read_model("EGM96", max_degree=8), "converted")]
    ['EGM96.gfc', 'EGM96_correction.txt']
    """
    if of_type(format, str, "format") not in (known := model_formats.MODEL_FORMATS):
        raise InputError(f"{excerpt(format)} is not a format. {suggestion(format, known)}")
    return write_model_files(of_type(model, Model, "model"), format, as_path(folder, "folder"))
