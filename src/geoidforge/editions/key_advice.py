"""Readers' errors name command-line options. In a build, add the matching configuration keys."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from geoidforge.errors import InputError


@contextmanager
def advising_keys(section: str, keys: Collection[str]) -> Iterator[None]:
    """Add the keys to a refusal that names options. `keys` are those under `section`."""
    try:
        yield
    except InputError as error:
        named = []
        for option, is_column in re.findall(r" --([a-z-]+?)(-column)?(?![a-z-])", str(error)):
            key = f"{'columns.' if is_column else ''}{option.replace('-', '_')}"
            named.append(f"{section}.{key}" if is_column or key in keys else key)
        if not named:
            raise
        listed = ", ".join(dict.fromkeys(named))
        raise InputError(f"{error} In a build's configuration: {listed}.") from None
