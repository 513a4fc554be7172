import re
from collections import Counter

from support import ROOT

LAYERS = [
    *("support", "wgs84", "references", "model", "grid", "synthesis", "geoids", "formats"),
    *("editions", "estimation", "evaluation", "fitting", "charts", "checks", "release", "pipeline"),
    *("operations", "cli"),
]


def test_a_package_imports_only_from_those_before_it():
    source = ROOT / "src" / "geoidforge"
    assert {path.parent.name for path in source.glob("*/__init__.py")} == {*LAYERS, "api"}
    for place, layer in enumerate(LAYERS):
        for path in (source / layer).rglob("*.py"):
            imported = set(re.findall(r"(?:from|import) geoidforge\.(\w+)", path.read_text()))
            assert not imported & {*LAYERS[place + 1 :], "api"}, path


def test_no_two_modules_share_a_name():
    source = ROOT / "src" / "geoidforge"
    # release/delivered holds files that are copied into a release, not modules.
    modules = [p for p in source.rglob("[!_]*.py") if p.parent.name != "delivered"]
    assert [name for name, count in Counter(p.name for p in modules).items() if count > 1] == []


def test_the_tests_folders_mirror_the_packages():
    source, tests = ROOT / "src" / "geoidforge", ROOT / "tests"
    packages = {path.parent.relative_to(source) for path in source.glob("*/**/__init__.py")}
    folders = {path.parent.relative_to(tests) for path in tests.glob("*/**/test_*.py")}
    # tests/workflow runs the Snakefile and its rules, which are in no package.
    # tests/fuzzing goes through every reader.
    assert {folder.as_posix() for folder in folders - packages} == {"workflow", "fuzzing"}
    assert {path.name for path in tests.glob("test_*.py")} == {"test_docs.py", "test_layout.py"}


def test_no_two_test_files_share_a_name():
    """pytest imports them by name alone, and conftest.py groups them by it."""
    names = Counter(path.name for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name, count in names.items() if count > 1] == []
