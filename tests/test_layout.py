import re

from support import ROOT

LAYERS = [
    *("support", "wgs84", "model", "grid", "synthesis", "formats", "editions", "estimation"),
    *("evaluation", "charts", "checks", "release", "pipeline", "cli"),
]


def test_a_package_imports_only_from_those_before_it():
    source = ROOT / "src" / "geoidforge"
    assert {path.parent.name for path in source.glob("*/__init__.py")} == {*LAYERS, "api"}
    for place, layer in enumerate(LAYERS):
        for path in (source / layer).rglob("*.py"):
            imported = set(re.findall(r"(?:from|import) geoidforge\.(\w+)", path.read_text()))
            assert not imported & {*LAYERS[place + 1 :], "api"}, path
