"""Imports lead one way, and a name means one class."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src"
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text()
    )
    for path in (SOURCE / "loadsift").rglob("*.py")
}


def imports():
    """Those inside functions, and those for type checkers, count too."""
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("loadsift"):
                for name in node.names:
                    target = f"{node.module}.{name.name}"
                    yield module, target if target in TREES else node.module


def test_no_modules_and_no_packages_import_each_other():
    for depth in (None, 2):
        graph = defaultdict(set)
        for pair in imports():
            module, target = (".".join(name.split(".")[:depth]) for name in pair)
            if module != target and "loadsift" not in (module, target):
                graph[module].add(target)
        assert len(list(TopologicalSorter(graph).static_order())) > 20


def test_one_name_means_one_class():
    homes = defaultdict(list)
    for module, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}
