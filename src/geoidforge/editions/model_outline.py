"""An edition's degree and whether it has a correction, found without reading the model's rows."""

from geoidforge.editions.edition import Edition
from geoidforge.editions.model_sources import FromDownload, NoCorrection, OwnCorrection
from geoidforge.editions.recognition import known_degree
from geoidforge.formats.models.model_formats import Outline, outline


def outline_of(edition: Edition, count: bool = False, estimated_degree: int = 0) -> Outline:
    """With `count`, the rows of a file without a header are counted, not guessed from its size."""
    if estimated_degree:
        own = Outline(estimated_degree)
    elif isinstance(edition.coefficients, FromDownload):
        # Before its download, a model is taken to be as large as any in common use.
        own = Outline(known_degree(str(edition.name)) or 2190)
    else:
        own = outline(edition.coefficients.path, count=count)
    if isinstance(source := edition.correction, OwnCorrection):
        has_correction = own.has_correction or source.path is not None
    else:
        has_correction = not isinstance(source, NoCorrection)
    if edition.second:
        second = outline_of(edition.second.as_read, count)
        return Outline(second.degree, has_correction or second.has_correction)
    return Outline(min(own.degree, edition.settings.max_degree or own.degree), has_correction)
