"""Read a configuration file, and say where in it a fault lies."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from geoidforge.editions.settings import Settings
from geoidforge.editions.values import Section, UnknownKeyError
from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.lines import open_text
from geoidforge.support.limits import MAX_CONFIGURATION_VALUES

Kind = TypeVar("Kind", bound=Section)
Keys = Sequence[Any]


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in seen:  # YAML would silently keep the last one.
                problem = f"the key {excerpt(key.value)} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
            if key.value != "<<":
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


# Keep these as text for the schema to parse: YAML would read 0360 as octal and 2:30 as 150.
for _tag in ("timestamp", "int", "float"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


def checked(
    kind: type[Kind],
    stated: Mapping[str, Any],
    place: Callable[[Keys], str],
    folder: Path | None = None,
) -> Kind:
    """Validate settings. `place` names the keys that lead to a fault; paths start at `folder`."""
    try:
        return kind.model_validate(stated, context=folder)
    except ValidationError as errors:
        error = errors.errors()[0]
    keys = [key for key in error["loc"] if key != "[key]"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        keys.append(cause.args[1])
    if isinstance(cause, ValueError):
        message = str(cause)
    elif error["type"] in ("model_type", "dict_type"):
        message = "keys with values are expected here"
    elif error["type"] == "missing":
        message = "this key is required"
    else:
        found = error["input"]
        shown = "this" if isinstance(found, list | dict) else excerpt(str(found))
        message = error["msg"].replace("Input", shown).replace("String", shown)
    raise InputError(f"{place(keys)}: {message}{'' if message.endswith(('.', '?')) else '.'}")


def _line_of(node: yaml.Node | None, keys: Keys) -> int:
    line = 0
    for wanted in keys:
        pairs = node.value if isinstance(node, yaml.MappingNode) else []
        matches = (pair for pair in pairs if str(pair[0].value).lower() == str(wanted).lower())
        if not (found := next(matches, None)):
            break
        line, node = found[0].start_mark.line, found[1]
    return line + 1


def read_settings(path: Path) -> Settings:
    with open_text(path) as text:
        content = text.read()
    root = None
    try:
        try:
            stated = json.loads(content)  # JSON's escapes for rare characters are not YAML's.
        except ValueError:
            root, stated = _load(content)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}, line {line}: this is not valid YAML: {error.problem}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (yaml.YAMLError, ValueError, KeyError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None

    def place(keys: Keys) -> str:
        where = f"{path}, line {_line_of(root, keys)}" if root else str(path)
        return f"{where}: {'.'.join(map(str, keys))}" if keys else where

    return checked(Settings, stated, place, path.absolute().parent)


def _load(content: str, tab: int = 8) -> tuple[yaml.Node | None, Any]:
    """Parse YAML, which forbids indenting with tabs: try tab widths of 8, 4 and 2 in turn."""
    loader = _Loader(content.expandtabs(tab))
    try:
        root = loader.get_single_node()
    except yaml.MarkedYAMLError:
        if tab == 2 or "\t" not in content:
            raise
        return _load(content, tab // 2)
    if root is None:
        return None, None
    _require_few_values(root)
    return root, loader.construct_document(root)


def _require_few_values(root: yaml.Node) -> None:
    """Limit the size with aliases expanded: nested ones can be circular or make billions."""
    waiting, count = [root], 1
    while waiting:
        node = waiting.pop()
        if isinstance(node, yaml.ScalarNode):
            continue
        is_mapping = isinstance(node, yaml.MappingNode)
        parts = [part for pair in node.value for part in pair] if is_mapping else node.value
        if (count := count + len(parts)) > MAX_CONFIGURATION_VALUES:
            raise InputError(
                f"it has more than {MAX_CONFIGURATION_VALUES:,} keys and values, with its aliases "
                "written out."
            )
        waiting += parts
