"""Imports run one way between the package's folders."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import ruptures_si
from ruptures_si._runtime import compiler

# From low to high: each may import only from those before it.
LAYERS = [
    "_runtime",
    "exceptions",
    "_checks",
    "_settings",
    "_signal",
    "_laws",
    "detectors",
    "_pipeline",
    "background",
    "noise",
    "result",
    "_verbs",
    "simultaneous",
    "inference",
    "batch",
]
ROOT = Path(ruptures_si.__file__).parent
FILES = [path.relative_to(ROOT) for path in ROOT.rglob("*.py") if path != ROOT / "__init__.py"]


def layer_of(file):
    return Path(file.parts[0]).stem


def imports(file):
    """Yield what a file imports from the package, also inside functions, as lists of names."""
    package = ".".join(["ruptures_si", *file.parent.parts])
    for node in ast.walk(ast.parse((ROOT / file).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            source = []
            if isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package).split(".")
            for alias in node.names:
                top, *inside = source + alias.name.split(".")
                if top == "ruptures_si":
                    yield inside


def test_every_folder_has_its_layer():
    assert set(map(layer_of, FILES)) == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_below(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    own = [file for file in FILES if layer_of(file) == layer]
    assert not [(file, name) for file in own for name in imports(file) if name[0] not in allowed]


def test_a_batch_knows_no_test():
    own = [file for file in FILES if layer_of(file) == "batch"]
    assert not {"inference", "simultaneous"} & {name[0] for one in own for name in imports(one)}


def test_kernels_import_only_kernels_and_all_count_in_the_cache_key():
    compiled = {
        file
        for file in FILES
        for name in imports(file)
        if name[1:] in (["compiler", "kernel"], ["compiler", "inner"])
    }
    assert compiled
    assert {ROOT / file for file in compiled} <= set(compiler._SOURCES)
    for file in compiled:
        assert all(name[0] == "_runtime" or "_kernels" in name for name in imports(file)), file


def nodes_of_the_package():
    return [node for file in FILES for node in ast.walk(ast.parse((ROOT / file).read_bytes()))]


def test_no_two_classes_share_a_name():
    names = [node.name for node in nodes_of_the_package() if isinstance(node, ast.ClassDef)]
    assert {name for name in names if names.count(name) > 1} == set()


def test_no_private_part_of_a_library_is_imported():
    imported = [node for node in nodes_of_the_package() if isinstance(node, ast.ImportFrom)]
    modules = {node.module for node in imported if not node.level}
    assert {name for name in modules if "._" in name or ".core" in name} == set()
