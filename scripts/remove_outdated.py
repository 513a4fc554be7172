"""Remove the products that a build with other settings left."""

from contextlib import suppress
from pathlib import Path

from geoidforge.pipeline.job import many, run_job


def main(files: list[Path]) -> None:
    for path in files:
        path.unlink(missing_ok=True)
        with suppress(OSError):  # The folder stays if anything else is in it.
            path.parent.rmdir()


if __name__ == "__main__":
    run_job(main, files=many(Path))
