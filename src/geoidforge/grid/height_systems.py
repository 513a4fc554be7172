"""The heights that a geoid gives, as a vertical coordinate reference system."""

import hashlib
from dataclasses import replace

from geoidforge.grid.grid import Description

EPSG_HEIGHTS = {"EGM84": "EPSG:5798", "EGM96": "EPSG:5773", "EGM2008": "EPSG:3855"}


def named_heights(name: str) -> str:
    """Return the WKT of heights in metres that are known only by a name."""
    quoted = name.replace('"', '""')
    return (
        f'VERTCRS["{quoted}",VDATUM["{quoted}"],CS[vertical,1],'
        'AXIS["gravity-related height (H)",up,LENGTHUNIT["metre",1]]]'
    )


def height_system(about: Description) -> str:
    """Return an EPSG code, which stands for NGA's model as published, or else a WKT."""
    if about.published_as in EPSG_HEIGHTS:
        return EPSG_HEIGHTS[about.published_as]
    # PROJ tells height systems by name. So this one is like none of EPSG's, nor another geoid's.
    undated = replace(about.conventions, release_date=None, service_life=None)
    stated = replace(about, conventions=undated, valid_area=None).as_text()
    mark = hashlib.sha256(repr(stated).encode()).hexdigest()[:8]
    return named_heights(f"Custom geoid {mark} ({about.model_name})")
