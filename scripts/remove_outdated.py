"""Remove the products that a build with other settings left."""

from contextlib import suppress
from pathlib import Path

from geoidforge.pipeline.job import job, many

with job(files=many(Path)) as given:
    for path in given.files:
        path.unlink(missing_ok=True)
        with suppress(OSError):  # The folder stays if anything else is in it.
            path.parent.rmdir()
