"""Verifying and comparing releases."""

from typing import Any

from geoidforge.api.arguments import PathLike, as_number, as_path
from geoidforge.operations.comparison import compare
from geoidforge.operations.verification import verify_archive
from geoidforge.support.inputs import operation


def verify_release(archive: PathLike) -> dict[str, Any]:
    """Check an archive's checksums, and its grid against its coefficients, as `verify` does.

    Parameters
    ----------
    archive
        The zip, or the folder that it unpacks to. Anything else raises `InputError`.

    Returns
    -------
    dict
        `archive`; `passed`; `files`, their number if all passed; and `faults`, a sentence for each
        damaged, missing or extra file. A fault raises nothing, so look at `passed`.

    Examples
    --------
    >>> with open("cut.zip", "wb") as file:
    ...     size = file.write(b"PK")
    >>> found = gf.verify_release("cut.zip")
    >>> found["passed"], found["faults"]
    (False, ['cut.zip is cut short or damaged: its list of files cannot be read.'])
    """
    return verify_archive(as_path(archive, "archive")).as_json()


@operation()
def compare_releases(
    old: PathLike,
    new: PathLike,
    *,
    tolerance: float = 0.001,
    folder: PathLike | None = None,
    strict: bool = False,
) -> dict[str, Any]:
    """Find how two releases differ, as `geoidforge compare` does.

    Parameters
    ----------
    old, new
        Each an archive, a release's folder or a grid. `old` may be a baseline.
    tolerance
        The largest difference of the geoids that passes, in metres.
    folder
        A folder to write a page into, with a map of the difference.
    strict
        Also fail on any change of a setting, an input, the list of products or the area, and if a
        side does not state them.

    Returns
    -------
    dict
        `old`, `new`, `tolerance` and `strict`; `passed`, with its `verdict` in words and a sentence
        for each of the `failures`; `sampled`, which is true for a baseline; the `old` and `new`
        `area`, as north, south, west and east; `geoid`, with the `largest`, `rms` and `mean` of new
        less old in metres, the `place` of the largest and the number of `nodes`; and `changes`,
        which has the `old` and `new` value of each of the `settings`, `inputs`, `software` and
        `files` that differ, or None where a side does not state them.

    Examples
    --------
    >>> grid = gf.synthesize_grid(gf.read_model("EGM96"), 15, bounds=(48, 45, 5, 11))
    >>> gf.write_grid(grid, "old.nc")
    >>> gf.write_grid(grid.copy(data=grid.data + 0.02), "new.nc")
    >>> found = gf.compare_releases("old.nc", "new.nc")
    >>> found["passed"], round(found["geoid"]["mean"], 3)
    (False, 0.02)
    """
    paths = as_path(old, "old"), as_path(new, "new")
    page_folder = None if folder is None else as_path(folder, "folder")
    return compare(*paths, as_number(tolerance, "tolerance"), page_folder, bool(strict)).as_json()
