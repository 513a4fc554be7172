"""A release's provenance as an RO-Crate."""

from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import quote

from geoidforge.editions.authors import Author
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import describe_bounds
from geoidforge.release.contents import ReleaseFile
from geoidforge.release.provenance import Provenance
from geoidforge.support.dates import DEFAULT_DATE
from geoidforge.support.own_files import own_code_digest


def _links(entities: Sequence[dict[str, Any]]) -> list[dict[str, str]]:
    return [{"@id": entity["@id"]} for entity in entities]


def _authors(authors: Sequence[Author]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the entities of the authors, and those of their affiliations."""
    names = dict.fromkeys(author.affiliation for author in authors if author.affiliation)
    affiliations = {
        name: {"@id": f"#affiliation-{n}", "@type": "Organization", "name": name}
        for n, name in enumerate(names, 1)
    }
    entities = []
    for n, author in enumerate(authors, 1):
        entity = {
            "@id": author.orcid or f"#author-{n}",
            "@type": "Organization" if author.organization else "Person",
            "name": author.full_name,
            "familyName": author.family_names,
            "givenName": author.given_names,
            "email": author.email,
            "affiliation": author.affiliation and {"@id": affiliations[author.affiliation]["@id"]},
        }
        entities.append({key: value for key, value in entity.items() if value})
    return entities, list(affiliations.values())


def _area(grid: Grid) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the place and its box. West exceeds east where it crosses the antimeridian."""
    north, south, west, east = grid.area
    turn = 360 * ((west + 180) // 360)
    west, east = west - turn, east - turn
    corners = south, west, north, east - 360 if east > 180 else east
    box = " ".join(f"{degrees:z.10g}" for degrees in corners)
    name = "World" if grid.lattice.is_global else describe_bounds(grid.area)
    place = {"@id": "#area", "@type": "Place", "name": name, "geo": {"@id": "#box"}}
    return place, {"@id": "#box", "@type": "GeoShape", "name": "The area's bounds", "box": box}


def ro_crate(
    origin: Provenance, products: Sequence[ReleaseFile], others: Iterable[str]
) -> dict[str, Any]:
    """Return ro-crate-metadata.json, after RO-Crate 1.1. `others` are kept for a rebuild."""
    settings = origin.settings
    files = [
        {
            "@id": product.link,
            "@type": "File",
            "name": product.name,
            "description": product.meaning,
            "encodingFormat": product.media_type,
            "contentSize": str(product.size),
        }
        for product in products
    ]
    kept = [{"@id": quote(name), "@type": "File", "name": name} for name in others]
    configuration = {
        "@id": "configuration.json",
        "@type": "File",
        "name": "The resolved configuration",
        "encodingFormat": "application/json",
    }
    inputs = [
        {"@id": f"#input-{n}", "@type": "CreativeWork", "name": each.name, "sha256": each.sha256}
        for n, each in enumerate(origin.inputs, 1)
    ]
    own, *libraries = (
        {"@id": f"#{name}", "@type": "SoftwareApplication", "name": name, "version": number}
        for name, number in origin.software.items()
    )
    producers = [{"@id": "#producer", "@type": "Organization", "name": settings.producer}]
    authors, affiliations = _authors(settings.authors)
    place, shape = _area(origin.grid)
    root = {
        "@id": "./",
        "@type": "Dataset",
        "name": f"{origin.name} geoid release",
        "description": origin.description,
        "schemaVersion": f"geoidforge release format {origin.format_version}",
        "datePublished": str(origin.date or DEFAULT_DATE),
        "license": settings.licence or "The producer has stated no licence.",
        "comment": None
        if origin.date
        else "No date was given; datePublished is the default of NGA.SIG.0025 C.3.2.",
        "identifier": settings.identifier,
        "publisher": settings.producer and _links(producers)[0],
        "creditText": origin.credit,
        "conditionsOfAccess": origin.marking,
        "version": settings.version,
        "author": _links(authors),
        "replaces": settings.supersedes,
        "spatialCoverage": _links([place])[0],
        "hasPart": _links([*files, configuration, *kept]),
        "mentions": {"@id": "#build"},
    }
    build = {
        "@id": "#build",
        "@type": "CreateAction",
        "name": "geoidforge build",
        "instrument": _links([own])[0],
        "object": _links([*inputs, configuration]),
        "result": _links(files),
    }
    descriptor = {
        "@id": "ro-crate-metadata.json",
        "@type": "CreativeWork",
        "conformsTo": {"@id": "https://w3id.org/ro/crate/1.1"},
        "about": {"@id": "./"},
    }
    terms = {term: f"http://schema.org/{term}" for term in ("sha256", "creditText")}
    terms["replaces"] = "http://purl.org/dc/terms/replaces"
    return {
        "@context": ["https://w3id.org/ro/crate/1.1/context", terms],
        "@graph": [
            descriptor,
            {key: value for key, value in root.items() if value},
            *(*files, configuration, *kept, build, *inputs),
            *(
                own
                | {
                    "identifier": f"sha256:{own_code_digest()}",
                    "softwareRequirements": _links(libraries),
                },
                *libraries,
            ),
            *(producers if settings.producer else ()),
            *(*authors, *affiliations, place, shape),
        ],
    }
