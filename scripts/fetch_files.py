"""Download an edition's files into the cache."""

import sys

from geoidforge.editions.configuration import Edition
from geoidforge.editions.download import fetch
from geoidforge.pipeline.job import run_job


def main(edition: Edition) -> None:
    fetch(edition, progress_to=sys.stdout)  # Standard error goes to the log.


if __name__ == "__main__":
    run_job(main)
