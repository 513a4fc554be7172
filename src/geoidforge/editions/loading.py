"""Make a model from an edition or a file, settling each convention and saying what is missing.

The user's word counts first, then the file's header, then the edition that a headerless file is
recognised as, and last the shipped entry of the same name.
"""

import math
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.editions.configuration import Configuration, Edition, shipped_editions
from geoidforge.editions.corrections import read_correction
from geoidforge.editions.recognition import known_degree, recognise
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import InputError, notice, suggestion
from geoidforge.formats.bundle import find_member
from geoidforge.formats.coefficient_rows import Contents, Request
from geoidforge.formats.models import read_coefficients
from geoidforge.formats.output import file_stem
from geoidforge.formats.unpack import container_of, source_of
from geoidforge.model.conventions import SERVICE_LIFE, Conventions
from geoidforge.model.model import Model
from geoidforge.model.spectra import PLAUSIBLE_KAULA_RATIO, kaula_ratios
from geoidforge.model.tides import in_tide_system


def find_edition(
    model: str | os.PathLike[str], keys: EditionSettings, configuration: Configuration
) -> Edition:
    """Take a string that names an edition for that edition, and anything else for a file."""
    path = Path(model)
    if isinstance(model, str) and (edition := configuration.find(model)):
        if path.is_file() and edition.name == model:
            notice(f"using the edition {model}. For the file of that name, write ./{model}.")
        if edition.name == model or not path.is_file():
            return edition.overridden(keys)
    if str(model) == path.name and not path.exists():
        hint = suggestion(path.name, configuration.editions)
        raise InputError(f"{model} is neither a file nor an edition. {hint}")
    return Edition(None, EditionSettings(coefficients=path)).overridden(keys)


def load_model(edition: Edition) -> Model:
    if not all(path.is_file() for path in edition.downloads):
        from geoidforge.editions.download import fetch

        fetch(edition)
    path, settings = edition.coefficient_file, edition.settings
    contents = read_coefficients(path, Request(False, settings.max_degree, settings.epoch))
    known = recognise(contents.harmonics)
    if edition.downloads and not edition.given.download:
        _require_the_download(edition, contents, known)
    conventions = _settle(edition, contents, known)
    correction, files = contents.correction, [path, *contents.companions]
    chosen = "correction" in edition.given.model_fields_set
    if chosen or correction is None:
        correction = None
        bundled = None if chosen else find_member(path, is_correction=True, required=False)
        if file := bundled or edition.correction_file:
            units = edition.given.correction_unit, edition.shipped.correction_unit
            correction = read_correction(file, settings.max_degree, *units, known)
            files.append(file)
    sources = tuple(map(source_of, dict.fromkeys(map(container_of, files))))
    model = Model(contents.harmonics, conventions, contents.sigmas, correction, sources)
    if (wanted := edition.given.tide_system) and wanted != model.tide_system:
        notice(f"converting {model.name} from {model.tide_system} to {wanted}.")
        model = in_tide_system(model, wanted)
    if settings.w0:
        if edition.given.height_offset is not None:
            raise InputError("give either the height offset or W0, which it is computed from.")
        model.require_earth()
        model = model.on_geoid_potential(settings.w0)
    _notice_doubts(model, path, settings.max_degree, known)
    return model


def _require_the_download(edition: Edition, contents: Contents, known: str | None) -> None:
    """A file put in the cache by hand has no hash to meet, but must have the right values."""
    if degree := known_degree(str(edition.name)):
        wanted = min(degree, edition.settings.max_degree or degree)
        if known != edition.name or contents.harmonics.degree != wanted:
            raise InputError(
                f"{edition.coefficient_file} is not the whole of {edition.name}. "
                "Delete it, and it will be downloaded again."
            )


def conventions_of(settings: EditionSettings, name: str | None = None) -> Conventions:
    year = settings.epoch and int(settings.epoch)
    return Conventions.from_text({**settings.stated(), "model_name": name, "epoch": year})


def _settle(edition: Edition, contents: Contents, known: str | None) -> Conventions:
    path, given = edition.coefficient_file, conventions_of(edition.given, edition.name)
    evident = contents.conventions
    if known:
        usual = conventions_of(shipped_editions()[known], known)
        if contents.has_header:
            evident = replace(evident, tide_system=evident.tide_system or usual.tide_system)
        else:
            evident = usual
            if known != edition.name:
                notice(
                    f"{path} is recognised as {known} and takes its conventions: GM "
                    f"{usual.gm:.10g}, radius {usual.radius} m, offset {usual.height_offset:g} m, "
                    f"{usual.tide_system}."
                )
    _notice_conflicts(given, evident, edition.name if edition.name == known else str(path))
    inherited = conventions_of(edition.shipped)
    if edition.given.coefficients and contents.has_header:
        inherited = replace(inherited, tide_system=None, errors=None)  # They describe another file.
    # A tide system that differs from the file's is a request to convert, not a new label.
    settled = replace(given, tide_system=evident.tide_system or given.tide_system)
    settled = settled.over(evident).over(inherited)
    if given.height_offset is not None or given.normal_field not in (None, evident.normal_field):
        settled = replace(settled, w0=None)  # A file's W0 went with its own offset.
    if missing := [key for key in ("gm", "radius") if getattr(settled, key) is None]:
        cause = "does not state" if contents.has_header else "is no known model and does not state"
        raise InputError(
            f"{path} {cause} its {' and '.join(missing).replace('gm', 'GM')}. Give "
            f"{' and '.join('--' + key for key in missing)}, or the same keys in its edition."
        )
    if edition.name:
        year = re.fullmatch(r"[A-Za-z]+((?:19|20|21)\d\d)[A-Za-z]?", edition.name)
        released = settled.release_date.year if settled.release_date else None
        epoch = int(year[1]) if year else released
        settled = settled.over(Conventions(epoch=epoch, service_life=SERVICE_LIFE))
    return settled.over(Conventions(model_name=file_stem(path.name.partition(".")[0])))


def _notice_conflicts(given: Conventions, evident: Conventions, label: str | None) -> None:
    for key in ("gm", "radius"):
        mine, its = getattr(given, key), getattr(evident, key)
        if mine and its and not math.isclose(mine, its, rel_tol=1e-14):
            notice(f"using the given {key} {mine:.12g} in place of the {its:.12g} of {label}.")


def _notice_doubts(model: Model, path: Path, max_degree: int | None, known: str | None) -> None:
    try:
        model.require_earth()
    except InputError:
        return  # It can still be converted, and synthesis refuses it with the reason.
    usual = shipped_editions()[known] if known else None
    if model.conventions.height_offset is None:
        hint = f" {known}'s is {usual.height_offset:g} m." if usual else ""
        notice(
            f"{model.name} has no height offset (--height-offset), so none is added; "
            f"that can cost 0.5 m.{hint}"
        )
    if model.correction is None and model.conventions.uses_correction is not False:
        notice(
            f"{model.name} has no correction (--correction), so its geoid heights are height "
            "anomalies; in mountains that can cost up to 3.7 m."
        )
    if max_degree and max_degree > model.max_degree:
        notice(f"{path} ends at degree {model.max_degree}, below the {max_degree} asked for.")
    elif not max_degree and known and model.max_degree < (full := known_degree(known) or 0):
        notice(f"{path} ends at degree {model.max_degree}; {known} goes on to {full}.")
    if model.coefficients.degree_amplitudes()[1] > 0:
        notice(f"{path} has coefficients of degree 1, which a WGS 84 geoid leaves out.")
    ratios = kaula_ratios(model)
    if ratios[degree := int(np.argmax(ratios))] > PLAUSIBLE_KAULA_RATIO:
        notice(
            f"degree {degree} of {path} is {ratios[degree]:.3g} times as strong as Kaula's rule "
            "expects. Is the file damaged, or not fully normalized?"
        )
