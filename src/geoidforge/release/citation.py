"""A release's CITATION.cff, in the Citation File Format 1.2.0."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

import yaml

from geoidforge.editions.authors import Author
from geoidforge.release.provenance import Provenance
from geoidforge.support.output import write_pieces

# CFF allows only the SPDX identifiers of 2021. These are the ones that data are published under.
_LICENCES = (
    *(
        f"CC-BY{terms}-{version}"
        for terms in ("", "-SA", "-ND", "-NC", "-NC-SA", "-NC-ND")
        for version in ("2.0", "2.5", "3.0", "4.0")
    ),
    *("CC0-1.0", "CC-PDDC", "ODbL-1.0", "ODC-By-1.0", "PDDL-1.0", "Unlicense"),
    *("CDLA-Permissive-1.0", "CDLA-Sharing-1.0", "etalab-2.0", "NLOD-1.0", "NIST-PD"),
    *("OGL-Canada-2.0", "OGL-UK-1.0", "OGL-UK-2.0", "OGL-UK-3.0", "EUPL-1.2"),
    *("MIT", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "MPL-2.0"),
    *("GPL-3.0-only", "GPL-3.0-or-later", "LGPL-3.0-only", "LGPL-3.0-or-later"),
)
_DOI = re.compile(
    r"(?i:doi: ?|https?://(?:dx\.)?doi\.org/)?(10\.[0-9]{4,9}(\.[0-9]+)?/[A-Za-z0-9:/_;.()\[\]\\-]+)"
)
_ADDRESS = re.compile(r"(https?|s?ftp)://\S+")


def _as_uri(address: str) -> str:
    return quote(address, safe="%/:?#@!$&'()*+,;=")


def _name_parts(author: Author) -> tuple[str | None, str | None]:
    """Return the family and the given names, or neither where the name may be no person's."""
    if not author.name:
        return author.family_names, author.given_names
    family, *after_commas = (part.strip() for part in author.name.split(","))
    if len(after_commas) == 1:
        return family, after_commas[0]
    if not (author.orcid or author.affiliation):
        return None, None
    # As in BibTeX, the family name is the last word, or begins at a particle such as "van".
    words = author.name.split()
    start = next((n for n, word in enumerate(words) if word.islower()), len(words) - 1)
    return " ".join(words[start:]), " ".join(words[:start])


def _author(author: Author) -> dict[str, str]:
    family, given = _name_parts(author)
    keys = {
        "name": None if family or given else author.full_name,
        "family-names": family,
        "given-names": given,
        "orcid": author.orcid,
        "affiliation": author.affiliation,
        "email": author.email,
    }
    return {key: value for key, value in keys.items() if value}


def _licence(licence: str) -> dict[str, str]:
    if _ADDRESS.fullmatch(licence):
        return {"license-url": _as_uri(licence)}
    known = {name.lower(): name for name in _LICENCES}
    name = known.get(licence.lower().replace(" ", "-"))
    return {"license": name} if name else {}


def _identifier(identifier: str) -> dict[str, Any]:
    if doi := _DOI.fullmatch(identifier):
        return {"doi": doi[1]}
    if _ADDRESS.fullmatch(identifier):
        return {"identifiers": [{"type": "url", "value": _as_uri(identifier)}]}
    return {"identifiers": [{"type": "other", "value": identifier}]}


def _abstract(origin: Provenance) -> str:
    """It also has what CFF has no key for, such as a licence that is given in words."""
    settings = origin.settings
    sentences = [
        origin.summary,
        origin.credit,
        settings.producer and f"Producer: {settings.producer}.",
        settings.licence and f"Licence: {settings.licence}.",
        settings.supersedes and f"It supersedes {settings.supersedes}.",
    ]
    return " ".join(filter(None, sentences))


def citation(origin: Provenance) -> dict[str, Any]:
    settings = origin.settings
    authors = {tuple(keys.items()): keys for keys in map(_author, settings.authors)}
    keys = {
        "cff-version": "1.2.0",
        "message": "If you use this geoid, please cite it as below.",
        "type": "dataset",
        "title": f"{origin.name} geoid release",
        "abstract": _abstract(origin),
        # CFF requires an author, and its guide has this word for one who is not known.
        "authors": list(authors.values()) or [{"name": settings.producer or "anonymous"}],
        "version": settings.version,
        "date-released": origin.date and origin.date.isoformat(),
        **(_licence(settings.licence) if settings.licence else {}),
        **(_identifier(settings.identifier) if settings.identifier else {}),
    }
    return {key: value for key, value in keys.items() if value}


def citation_in_words(origin: Provenance) -> str:
    """Return the creators, the year, the title, the version, the publisher and the identifier."""
    settings, keys = origin.settings, citation(origin)
    creators = "; ".join(author.full_name for author in settings.authors) or settings.producer
    title = keys["title"] + (f", version {settings.version}" if settings.version else "")
    year = f" ({origin.date.year})" if origin.date else ""
    parts = [f"{creators}{year}", title] if creators else [f"{title}{year}"]
    if settings.authors and settings.producer and settings.producer != creators:
        parts.append(settings.producer)
    identifier = f"https://doi.org/{keys['doi']}" if "doi" in keys else settings.identifier
    return " ".join([*(f"{part.rstrip('.')}." for part in parts), identifier or ""]).strip()


class _Dumper(yaml.SafeDumper):
    """CFF is YAML 1.2, which reads 1e3 and 09 as numbers. PyYAML would not quote them."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?(0o)?[0-9_]*\.?[0-9_]*([eE][-+]?[0-9]+)?$"),
    list("-+.0123456789"),
)


def write_citation(origin: Provenance, path: Path) -> None:
    text = yaml.dump(citation(origin), Dumper=_Dumper, sort_keys=False, allow_unicode=True)
    write_pieces(path, [text.encode()])
