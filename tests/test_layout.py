import re

from support import ROOT

LAYERS = "wgs84 model grid formats synthesis editions estimation charts checks release cli".split()  # noqa: SIM905


def test_a_package_imports_only_from_those_before_it():
    source = ROOT / "src" / "geoidforge"
    assert {path.parent.name for path in source.glob("*/__init__.py")} == set(LAYERS)
    for place, layer in enumerate(LAYERS):
        for path in (source / layer).rglob("*.py"):
            imported = set(re.findall(r"(?:from|import) geoidforge\.(\w+)", path.read_text()))
            assert not imported & {*LAYERS[place + 1 :], "api"}, path
