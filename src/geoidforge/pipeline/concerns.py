"""A settings file for each concern: everything a rule depends on, except other rules' outputs.

The file holds the settings, the checksums of the user's files and the software's versions, and is
rewritten only when they change. So Snakemake, which compares file times, reruns a rule only when
content changes. Keys that editions/settings.py marks `ReadBy` a concern are added to its file; a
concern that is not listed here is created for them.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from geoidforge.editions.edition import Edition
from geoidforge.editions.evaluation_keys import Evaluation, GroundOptions
from geoidforge.editions.model_files import model_files
from geoidforge.editions.nga_editions import marking_of, published_check
from geoidforge.editions.settings import EDITION_KEYS, MODEL_KEYS
from geoidforge.formats.grids.grid_formats import RELEASE_FORMATS
from geoidforge.formats.text.unpack import sha256_of
from geoidforge.pipeline.plan import Plan
from geoidforge.support.dates import product_date
from geoidforge.support.installed_software import library_versions
from geoidforge.support.output import write_pieces
from geoidforge.support.own_files import own_code_digest

# The keys that do not affect the correction derived from terrain.
_NOT_FOR_TERRAIN = {"height_offset", "w0", "errors", "service_life", "release_date"}
_FOR_DOWNLOADS = {"download", "coefficients", "correction", "terrain"}
_FOR_SOURCE = MODEL_KEYS | {"grid", "fit", "method", "frame", "height_system", "bounds", "spacing"}


@dataclass(frozen=True)
class Concern:
    values: dict[str, Any] = field(default_factory=dict)
    files: Sequence[Path] = ()


def concerns_of(plan: Plan) -> dict[str, Concern]:
    edition, settings = plan.edition, plan.edition.settings
    evaluation, charts = settings.evaluation, settings.charts
    interval = {"interval": charts.interval_on(plan.is_global)}
    nodes = {"lattice": asdict(plan.lattice), "valid_area": plan.valid_area}
    observed = {"anomalies": evaluation.anomalies, "geoid_heights": evaluation.geoid_heights}
    ground = {"ground": plan.contents.ground}
    orbits = {"orbits": evaluation.orbits}
    marked = settings.by_concern()
    stated = {key: value for key, value in marked.pop("attribution").items() if value}
    attribution, marking = {"attribution": stated}, {"marking": asdict(marking_of(edition))}
    # Coefficient files carry the attribution only if `version` or `authors` is set, so that
    # configurations from before those keys still give the same files.
    is_citable = settings.version or settings.authors
    published = published_check(edition)
    published_files = [published.file] if published.file else []
    release_files = [*settings.other_files, *published_files]
    release_files += [*plan.grid_files, *filter(None, [settings.rebuilt_from])]
    references = {"frame": settings.frame, "height_system": settings.height_system}
    gate = {
        "has_coefficients": edition.has_coefficients,
        "max_rms": settings.fit and settings.fit.max_rms,
    }
    concerns = {
        **(_model(edition.model_edition) if edition.model_edition else {}),
        **({} if edition.has_coefficients else _source(plan)),
        "geoid": Concern(nodes | references | {"height": 0}),
        "quantities": Concern(nodes),
        "appendix_b": Concern({"attribution": stated if is_citable else {}}),
        **{f"format_{suffix}": Concern(attribution) for suffix in RELEASE_FORMATS},
        "charts": Concern(
            charts.model_dump(exclude={"draw", "paper"})
            | {"paper_size": charts.paper_size}
            | interval
            | attribution
            | marking
        ),
        "contours": Concern(interval | attribution),
        "accuracy": Concern({"against": evaluation.against, **observed, **ground, **orbits}),
        "orbits": Concern({"against": evaluation.against, **orbits}, evaluation.orbits),
        "blocks": Concern(observed, list(evaluation.block_files.values())),
        **_ground_data(evaluation),
        "model_checks": Concern(
            {"published": asdict(published), "require_accuracy": evaluation.require_accuracy},
            published_files,
        ),
        "archived_estimation": Concern(files=plan.archived_estimation),
        "grids": Concern({"formats": plan.contents.grids}),
        "software": Concern({"formats": plan.contents.grids["geoid_height"]} | marking),
        "suites": Concern(ground | gate, settings.suites),
        "release": Concern(
            {"edition": edition.as_json(EDITION_KEYS - {"nodes_per_job"})},
            list(dict.fromkeys(release_files)),
        ),
        **(_estimation(plan) if plan.data_sets else {}),
    }
    for name, keys in marked.items():
        concern = concerns.get(name, Concern())
        concerns[name] = Concern(concern.values | keys, concern.files)
    return concerns


def _model(edition: Edition) -> dict[str, Concern]:
    files = model_files(edition)
    return {
        "downloads": Concern(
            {"edition": edition.as_json(MODEL_KEYS, unset=MODEL_KEYS - _FOR_DOWNLOADS)}
        ),
        "model": Concern({"edition": edition.as_json(MODEL_KEYS)}, files),
        "terrain": Concern({"edition": edition.as_json(MODEL_KEYS, unset=_NOT_FOR_TERRAIN)}, files),
    }


def _source(plan: Plan) -> dict[str, Concern]:
    """What the grid of an edition without coefficients is read or fitted from."""
    fit = plan.edition.settings.fit
    files = [*plan.grid_files, *(fit.levelling if fit else [])]
    edition = plan.edition.as_json(_FOR_SOURCE)
    (edition["given"].get("fit") or {}).pop("max_rms", None)  # Another limit needs no new fit.
    return {"source": Concern({"edition": edition}, files)}


def _ground_data(evaluation: Evaluation) -> dict[str, Concern]:
    shared = {
        "options": evaluation.model_dump(include=set(GroundOptions.model_fields)),
        "editions": evaluation.editions,
    }
    return {
        f"{kind}_{number}": Concern(
            shared | {"file": path, "limit": getattr(evaluation, f"max_{kind}_sd")}, [path]
        )
        for (kind, number), path in evaluation.ground_files.items()
    }


def _estimation(plan: Plan) -> dict[str, Concern]:
    settings, observations = plan.edition.settings, plan.edition.settings.observations
    assert observations
    conventions = settings.conventions_of_estimate(plan.name)
    frame = {"degree": plan.solved_degree, "conventions": conventions.as_text()}
    whole = {"observations": observations.model_dump(), "max_degree": plan.degree}
    concerns = {"estimate": Concern(frame | whole, [p for _, p in plan.data_sets])}
    for number, (kind, path) in enumerate(plan.data_sets):
        own: dict[str, Any] = {
            "kind": kind,
            "file": path,
            "model_error": observations.model_error(kind),
        }
        own["constants"] = observations.constants_of(path).as_text()
        concerns[f"normals_{number}"] = Concern(frame | own, [path])
    return concerns


def write_settings(plan: Plan, folder: Path) -> None:
    @cache
    def digest(path: Path) -> str:
        return sha256_of(path) if path.exists() else plan.edition.downloads[path].member.sha256

    for name, concern in concerns_of(plan).items():
        content = concern.values | {
            "sha256": [digest(path) for path in concern.files],
            "software": {"geoidforge": own_code_digest()} | library_versions(),
            "source_date": product_date(None),
        }
        text = json.dumps(content, indent=2, default=str).encode()
        path = folder / f"{name}.json"
        if not path.is_file() or path.read_bytes() != text:
            write_pieces(path, [text])
