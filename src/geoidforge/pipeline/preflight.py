"""Refuse, before the first job, the inputs that a later one would fail on.

The jobs' own readers are used, so the messages are the same. Large files are left to the jobs.
"""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from geoidforge.editions.edition import Edition
from geoidforge.editions.evaluation_keys import Evaluation, GroundOptions
from geoidforge.editions.key_advice import advising_keys
from geoidforge.editions.loading import load_model
from geoidforge.editions.model_files import model_files
from geoidforge.editions.model_sources import Borrowed, FromEstimate, FromFile, FromTerrain
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import InputError, collected_notices
from geoidforge.evaluation.accuracy import commission_error
from geoidforge.formats.models.bundle import find_member, says_it_uses_a_correction
from geoidforge.formats.models.icgem import is_time_variable
from geoidforge.formats.text.lines import open_text
from geoidforge.formats.text.unpack import require_readable
from geoidforge.grid.grid import Description
from geoidforge.model.conventions import Conventions
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY
from geoidforge.pipeline.plan import Plan
from geoidforge.support.limits import MAX_UNPACKED_BYTES

_QUICKLY_READ = 10 << 20  # bytes
_SAME_MARK = 0.01  # km


def require_usable_inputs(plan: Plan, has_other_rules: bool = False) -> None:
    """With `has_other_rules`, a missing extra file is allowed, since another rule may make it."""
    with collected_notices():  # The jobs repeat these notices.
        of_model = plan.edition.model_edition
        model = _quick_model(of_model) if of_model else None
        if plan.edition.has_coefficients:
            _require_correction(plan, model)
        _require_references(plan, model)
        if model and plan.edition.settings.evaluation.require_accuracy:
            _require_sigmas(plan, model)
        _read_other_files(plan.edition.settings)
        _require_independent_marks(plan)
    for path in plan.extras.values():
        if path.exists() or not has_other_rules:
            _require_fit_for_archive(path)


def require_usable_model(edition: Edition) -> None:
    """For an edition that a release is only compared with."""
    with collected_notices():
        _quick_model(edition)


def _are_small(paths: Iterable[Path]) -> bool:
    return sum(path.stat().st_size for path in paths) <= _QUICKLY_READ


def _lacks_an_epoch(edition: Edition) -> bool:
    if edition.settings.epoch:
        return False
    path = edition.coefficients.path
    with open_text(find_member(path, is_correction=False) or path) as text:
        return is_time_variable(text.peek())


def _quick_model(edition: Edition) -> Model | None:
    """Load the model if it is at hand, and either small or in need of an early check; else None."""
    if isinstance(edition.correction, FromTerrain):
        from geoidforge.editions.derived_correction import require_global_terrain

        require_global_terrain(edition.correction.terrain)
    if isinstance(edition.correction, Borrowed | FromTerrain):  # Those may take long.
        edition = edition.overridden(EditionSettings(correction=None))
    if isinstance(edition.coefficients, FromEstimate) or edition.downloads:
        return None
    needs_sigmas = edition.settings.evaluation.require_accuracy
    if not (needs_sigmas or _are_small(model_files(edition)) or _lacks_an_epoch(edition)):
        return None
    model = load_model(edition)
    model.require_earth()
    return model


def _require_correction(plan: Plan, model: Model | None) -> None:
    """Refuse a release whose files would state that they use a correction, but have none."""
    if "correction" in plan.contents.products:
        return
    edition, source = plan.edition, plan.edition.coefficients
    lender = "EGM96" if plan.degree <= 360 else "EGM2008"
    remedy = (
        f"Name its file with --correction (the key correction), or borrow one with --correction "
        f"{lender}. To release height anomalies, set uses_correction: false."
    )
    if edition.settings.uses_correction:
        raise InputError(f"{plan.name} has uses_correction: true, but no correction. {remedy}")
    if "correction" in edition.users_keys.model_fields_set or not isinstance(source, FromFile):
        return
    says_so = model.conventions.uses_correction if model else says_it_uses_a_correction(source.path)
    if says_so and edition.users_keys.uses_correction is None:
        raise InputError(
            f"{source.path} says that it uses a correction, but the file that was written with it "
            f"is not beside it. {remedy}"
        )


def _require_references(plan: Plan, model: Model | None) -> None:
    settings = plan.edition.settings
    if not (settings.frame or settings.height_system):
        return
    from geoidforge.geoids.stated_references import with_references

    about = Description(Conventions())
    if plan.edition.has_coefficients:
        about = Description.of(model) if model else replace(about, max_degree=plan.degree)
    with_references(about, settings.frame, settings.height_system)


def _require_sigmas(plan: Plan, model: Model) -> None:
    """Refuse a model without sigmas. One over the limit goes on, so that the report shows it."""
    commission = commission_error(model)
    if commission.verdict == "not assessed":
        lacking = "it" if commission.total is None else f"{commission.unassessed:,} of its degrees"
        raise InputError(
            f"editions.{plan.name}.evaluation.require_accuracy: the accuracy of {model.name} "
            f"cannot be shown, because there are no sigmas for {lacking}. Use a coefficient file "
            "with sigmas, or set require_accuracy to false."
        )


def _read_other_files(settings: EditionSettings) -> None:
    """Read the small inputs. Each reader is imported only when needed, as some load slowly."""
    evaluation = settings.evaluation
    if settings.account:
        with open_text(settings.account) as text:
            text.read()
    if settings.published and _are_small([settings.published.values]):
        from geoidforge.checks.published import read_published

        read_published(settings.published.values)
    for role, path in evaluation.block_files.items():
        from geoidforge.formats.tables.block_means import read_block_means

        if _are_small([path]):
            read_block_means(path, GRAVITY_ANOMALY if role == "anomalies" else GEOID_HEIGHT)
    if evaluation.orbits and _are_small(evaluation.orbits):
        from geoidforge.formats.tracking.sp3 import read_arcs

        for path in evaluation.orbits:
            list(read_arcs(path))
    for (kind, _), path in evaluation.ground_files.items():
        if _are_small([path]):
            _read_ground(kind, path, evaluation)


def _read_ground(kind: str, path: Path, options: GroundOptions) -> None:
    from geoidforge.evaluation.ground_doubts import refuse_other_units
    from geoidforge.release.ground_section import read_ground

    with advising_keys("evaluation", Evaluation.model_fields):
        refuse_other_units(read_ground(kind, path, options).points)


def _require_independent_marks(plan: Plan) -> None:
    """Refuse to evaluate a fit at its own marks, which would overstate its accuracy."""
    fit, evaluation = plan.edition.settings.fit, plan.edition.settings.evaluation
    if not (fit and evaluation.levelling):
        return
    from scipy.spatial import KDTree

    from geoidforge.fitting.collocation import places_of
    from geoidforge.release.fit_section import read_marks
    from geoidforge.release.ground_section import read_ground

    marks = read_marks(fit.levelling, fit)
    fitted = KDTree(places_of(marks.latitude, marks.longitude))
    for path in evaluation.levelling:
        points = read_ground("levelling", path, evaluation).points
        distances = fitted.query(places_of(points.latitude, points.longitude))[0]
        if len(lines := points.lines[distances < _SAME_MARK]):
            raise InputError(
                f"{path}, line {lines[0]}: this mark is also in the fit ({len(lines):,} of the "
                "file's marks are), so it cannot test the fitted geoid's accuracy. Keep only "
                "independent marks in evaluation.levelling. The fit is cross-validated anyway."
            )


def _require_fit_for_archive(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"extra_files: {path} is not a file. Name each file, or a zip of them.")
    require_readable(path)
    if path.stat().st_size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"extra_files: {path} is larger than the {MAX_UNPACKED_BYTES >> 30} GiB that a file "
            "in an archive may be. Split it, or publish it apart."
        )
