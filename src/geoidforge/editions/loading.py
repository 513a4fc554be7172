"""Make a model from an edition or a file, settling each convention and saying what is doubtful.

Precedence: the user's keys, the file's header, the edition that a headerless file is recognised as,
and the shipped entry of the same name.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.editions.combined_model import combined_model
from geoidforge.editions.configuration import shipped_editions
from geoidforge.editions.corrections import Correction, read_correction
from geoidforge.editions.download import fetch
from geoidforge.editions.edition import Edition
from geoidforge.editions.model_sources import (
    Borrowed,
    CorrectionFile,
    FromDownload,
    FromFile,
    FromTerrain,
    NoCorrection,
    OwnCorrection,
    SecondModel,
)
from geoidforge.editions.nga_editions import published_as
from geoidforge.editions.recognition import known_degree, recognise
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import InputError, OptionNeededError, notice
from geoidforge.formats.models.bundle import find_member
from geoidforge.formats.models.model_formats import outline, read_coefficients
from geoidforge.formats.models.rows import CoefficientFile, ReadOptions
from geoidforge.formats.text.unpack import container_of, source_of
from geoidforge.model.conventions import SERVICE_LIFE, Conventions
from geoidforge.model.model import InputFile, Model
from geoidforge.model.spectra import PLAUSIBLE_KAULA_RATIO, kaula_ratios
from geoidforge.model.tides import in_tide_system
from geoidforge.support.output import file_stem

# Models that were made in ellipsoidal harmonics, such as EGM2008, EIGEN-6C4, XGM2019 and XGM2019e:
# their last spherical degree, and the ellipsoidal one.
_ELLIPSOIDAL_DEGREES = {760: 719, 2190: 2159, 5540: 5399}


def load_model(edition: Edition) -> Model:
    fetch(edition)
    path, settings = edition.coefficients.path, edition.settings
    contents = read_coefficients(
        path, ReadOptions("potential", settings.max_degree, settings.epoch)
    )
    known = recognise(contents.harmonics)
    model = _with_conventions(edition, contents, known)
    sources = _sources([path, *contents.companions])
    if edition.second:
        second = _load_second(edition.second)
        model = combined_model(edition, model, second, known)
        sources += second.sources
    else:
        _notice_an_unexpected_end(model, path, settings.max_degree, known)
    if not model.correction:
        model, files = _with_correction(edition, model, contents, known)
        sources += _sources(files)
    model = replace(model, sources=tuple(dict.fromkeys(sources)))
    return replace(model, published_as=published_as(model))


def _sources(files: Iterable[Path]) -> list[InputFile]:
    return list(map(source_of, dict.fromkeys(map(container_of, files))))


def _with_conventions(edition: Edition, contents: CoefficientFile, known: str | None) -> Model:
    if _is_shipped_download(edition):
        _require_the_download(edition, contents, known)
    conventions, path = _settle(edition, contents, known), edition.coefficients.path
    if edition.second and not (edition.name and edition.second.is_option):
        name = known or contents.conventions.model_name or _name_of_file(path)
        # The edition's name belongs to the combination, so the first model keeps its own.
        conventions = replace(conventions, model_name=name)
    model = Model(contents.harmonics, conventions, contents.sigmas)
    if (wanted := edition.stated_conventions.tide_system) and wanted != model.tide_system:
        notice(f"converting {model.name} from {model.tide_system} to {wanted}.")
        model = in_tide_system(model, wanted)
    if edition.settings.w0:
        model.require_earth()
        model = model.on_geoid_potential(edition.settings.w0)
    _notice_doubts(model, path)
    return model


def _load_second(second: SecondModel) -> Model:
    try:
        return load_model(second.as_read)
    except OptionNeededError as error:
        if second.edition.name or not re.search("--gm|--radius", error.advice):
            raise
        raise InputError(
            f"{error.cause} --gm and --radius are the first model's, so make this one an edition "
            "(--configfile) with the keys gm and radius, and name that with --combine-with."
        ) from None


def _with_correction(
    edition: Edition, model: Model, contents: CoefficientFile, known: str | None
) -> tuple[Model, tuple[Path, ...]]:
    """Also return the files that the correction was read from."""
    origin = None
    if correction := _find_correction(edition, model, contents):
        is_own = correction.owner and correction.owner == contents.conventions.model_name
        origin = None if is_own or correction.origin == known else correction.origin
        if edition.second:  # The first model's correction counts as borrowed.
            origin = correction.origin or (correction.owner and file_stem(correction.owner))
        elif known and origin not in (None, "terrain") and correction.files and _reads_own(edition):
            notice(f"{correction.files[0]} is {origin}'s correction, but the model is {known}.")
    conventions = replace(model.conventions, correction_from=origin)
    if isinstance(edition.correction, NoCorrection) and conventions.uses_correction:
        # The files that are written must not ask for a correction.
        conventions = replace(conventions, uses_correction=None)
    metres, files = (correction.metres, correction.files) if correction else (None, ())
    return replace(model, correction=metres, conventions=conventions), files


def notice_idle_options(options: EditionSettings, edition: Edition, model: Model) -> None:
    """Give a notice for options that change no height. As keys they still describe the model."""
    if options.epoch and model.conventions.evaluated_at != options.epoch:
        notice(f"--epoch has no effect on the heights of {model.name}, which is a static model.")
    if options.correction_unit and not (model.correction and _reads_own(edition)):
        notice("--correction-unit has no effect without a correction file of your own.")


def _reads_own(edition: Edition) -> bool:
    """Whether the correction is read from the edition's own files."""
    return isinstance(edition.correction, CorrectionFile | OwnCorrection)


def _is_shipped_download(edition: Edition) -> bool:
    return isinstance(edition.coefficients, FromDownload) and edition.coefficients.is_shipped


def _find_correction(
    edition: Edition, model: Model, contents: CoefficientFile
) -> Correction | None:
    max_degree = edition.settings.max_degree
    match edition.correction:
        case NoCorrection():
            return None
        case CorrectionFile(path, unit):
            return read_correction(path, unit, max_degree)
        case OwnCorrection() as own:
            if contents.correction:
                origin = recognise(contents.correction, "correction")
                stated_origin = contents.conventions.correction_from
                return Correction(contents.correction, origin or stated_origin)
            in_zip = find_member(edition.coefficients.path, is_correction=True, required=False)
            file = in_zip or own.path
            if file and file == own.beside:
                notice(
                    f"using the correction {file}, which was written with the model. To do "
                    "without it, move it to another folder."
                )
            return read_correction(file, own.unit, max_degree) if file else None
        case Borrowed(lender):
            return _borrow_correction(lender, model.max_degree)
        case FromTerrain(terrain):
            from geoidforge.editions.derived_correction import correction_from_terrain

            return Correction(correction_from_terrain(model, terrain), "terrain", (terrain,))


def _borrow_correction(lender: Edition, degree: int) -> Correction:
    """Cut the correction at the model's degree: the model has no higher degrees to correct."""
    name, source = str(lender.name), lender.correction
    degree = min(degree, lender.settings.max_degree or degree)
    if isinstance(source, CorrectionFile | OwnCorrection) and (path := source.path):
        found = read_correction(path, source.unit, degree)
        if source.downloads and _is_shipped_download(lender) and found.origin != name:
            raise InputError(
                f"{path} is not {name}'s correction. Delete it, and it will be downloaded again."
            )
    else:
        model = load_model(lender.overridden(EditionSettings(max_degree=degree)))
        if not model.correction:
            raise InputError(f"{name} has no correction to borrow. EGM96 and EGM2008 have one.")
        origin = recognise(model.correction, "correction")
        found = Correction(model.correction, origin, (lender.coefficients.path,))
    return replace(found, origin=found.origin or file_stem(name))


def _require_the_download(edition: Edition, contents: CoefficientFile, known: str | None) -> None:
    """A file put in the cache by hand is checked by its coefficients, not by a checksum."""
    if degree := known_degree(str(edition.name)):
        wanted = min(degree, edition.settings.max_degree or degree)
        if known != edition.name or contents.harmonics.degree != wanted:
            raise InputError(
                f"{edition.coefficients.path} is not the whole of {edition.name}. "
                "Delete it, and it will be downloaded again."
            )


def _settle(edition: Edition, contents: CoefficientFile, known: str | None) -> Conventions:
    path, given = edition.coefficients.path, edition.stated_conventions
    evident = contents.conventions
    if known:
        usual = shipped_editions()[known].conventions(known)
        if contents.has_header:
            evident = replace(evident, tide_system=evident.tide_system or usual.tide_system)
        else:
            evident = usual
            if known != edition.name or not edition.settings.inherit:
                notice(
                    f"{path} is recognised as {known} and takes its conventions: GM "
                    f"{usual.gm:.10g}, radius {usual.radius} m, offset {usual.height_offset:g} m, "
                    f"{usual.tide_system}."
                )
    _notice_conflicts(given, evident, known if known and known == edition.name else str(path))
    if given.tide_system and not evident.tide_system:
        notice(
            f"{path} does not state its tide system, so --tide-system has no effect on its "
            f"heights: it is taken to be {given.tide_system} already, and nothing is converted."
        )
    inherited, source = edition.shipped_conventions, edition.coefficients
    if isinstance(source, FromFile) and not source.is_shipped and contents.has_header:
        inherited = replace(inherited, tide_system=None, errors=None)  # They describe another file.
    # A tide system that differs from the file's is a request to convert, not a new label.
    settled = replace(given, tide_system=evident.tide_system or given.tide_system)
    settled = settled.over(evident).over(inherited)
    if given.height_offset is not None or given.normal_field not in (None, evident.normal_field):
        settled = replace(settled, w0=None)  # The file's W0 held only for the file's own offset.
    if missing := [key for key in ("gm", "radius") if getattr(settled, key) is None]:
        cause = "does not state" if contents.has_header else "is no known model and does not state"
        raise OptionNeededError(
            f"{path} {cause} its {' and '.join(missing).replace('gm', 'GM')}.",
            f"Give {' and '.join('--' + key for key in missing)}, or the same keys in its edition.",
        )
    if edition.name:
        year = re.fullmatch(r"[A-Za-z]+((?:19|20|21)\d\d)[A-Za-z]?", edition.name)
        released = settled.release_date.year if settled.release_date else None
        epoch = int(year[1]) if year else released
        # Ten years is today's default (NGA.SIG.0025 5.3), but no source gives it to EGM84 or EGM96.
        settled = settled.over(
            Conventions(epoch=epoch, service_life=None if known else SERVICE_LIFE)
        )
    # A shipped epoch counts only for the shipped coefficients, not for others of the same name.
    is_stated = (
        given.epoch
        or (evident.epoch and not evident.epoch_is_assumed)
        or (inherited.epoch and not evident.epoch and known == edition.name)
    )
    settled = replace(settled, epoch_is_assumed=True if settled.epoch and not is_stated else None)
    return settled.over(Conventions(model_name=_name_of_file(path)))


def _name_of_file(path: Path) -> str:
    return file_stem(path.name.partition(".")[0])


def _notice_conflicts(given: Conventions, evident: Conventions, label: str) -> None:
    for key in ("gm", "radius"):
        mine, its = getattr(given, key), getattr(evident, key)
        if mine and its and not math.isclose(mine, its, rel_tol=1e-14):
            notice(f"using the given {key} {mine:.12g} in place of the {its:.12g} of {label}.")


def _notice_doubts(model: Model, path: Path) -> None:
    try:
        model.require_earths_size()
    except InputError:
        return  # It can still be converted, and synthesis refuses it with the reason.
    if model.coefficients.degree_amplitudes()[1] > 0:
        notice(f"{path} has coefficients of degree 1, which a WGS 84 geoid leaves out.")
    ratios = kaula_ratios(model)
    if ratios[degree := int(np.argmax(ratios))] > PLAUSIBLE_KAULA_RATIO:
        notice(
            f"degree {degree} of {path} is {ratios[degree]:.3g} times as strong as Kaula's rule "
            "expects. Is the file damaged, or not fully normalized?"
        )


def _notice_an_unexpected_end(
    model: Model, path: Path, max_degree: int | None, known: str | None
) -> None:
    if max_degree and max_degree > model.max_degree:
        notice(f"{path} ends at degree {model.max_degree}, below the {max_degree} asked for.")
    elif not max_degree and known and model.max_degree < (full := known_degree(known) or 0):
        notice(f"{path} ends at degree {model.max_degree}; {known} goes on to {full}.")
    _notice_a_cut_in_the_last_degrees(model, path, known)


def _notice_a_cut_in_the_last_degrees(model: Model, path: Path, known: str | None) -> None:
    """Each ellipsoidal degree is spread over its spherical neighbours, which largely cancel."""
    for whole, ellipsoidal in _ELLIPSOIDAL_DEGREES.items():
        if not ellipsoidal <= model.max_degree < whole:
            continue
        # A pipe cannot be read a second time.
        declared = outline(path).degree if container_of(path).is_file() else None
        if whole == (known_degree(known) if known else declared):
            notice(
                f"{model.name} is cut at degree {model.max_degree}, but its degrees {ellipsoidal} "
                f"to {whole} belong together, because such models are made in ellipsoidal "
                "harmonics. At high latitudes heights can be decimetres off. "
                f"Use it up to degree {whole}."
            )
