"""The files that an edition's model is made from, found without reading their rows."""

from pathlib import Path

from geoidforge.editions.edition import Edition


def model_files(edition: Edition) -> list[Path]:
    """For a fitted edition, these are the files of its base."""
    model = edition.model_edition or edition
    return list(dict.fromkeys(path for source in model.sources for path in source.files))
