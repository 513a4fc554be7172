"""Run one of the programs in scripts/."""

import inspect
import json
import sys
from collections.abc import Callable
from typing import NoReturn

from geoidforge.errors import run_program
from geoidforge.pipeline.lock import join_build
from geoidforge.support.parallel import cores, limit_libraries, reuse_freed_memory


def run_job(main: Callable[..., None]) -> NoReturn:
    """Call `main` with the command's words, each as the type that its parameter declares.

    A type with `from_json` takes JSON, and a last parameter `*name` takes all that remain.
    """
    kinds = [parameter.annotation for parameter in inspect.signature(main).parameters.values()]
    words = sys.argv[1:]
    kinds += kinds[-1:] * (len(words) - len(kinds))

    def work() -> None:
        join_build()
        reuse_freed_memory()
        limit_libraries(str(cores()))
        main(
            *(
                kind.from_json(json.loads(word)) if hasattr(kind, "from_json") else kind(word)
                for kind, word in zip(kinds, words, strict=False)
            )
        )

    sys.exit(run_program(work))
