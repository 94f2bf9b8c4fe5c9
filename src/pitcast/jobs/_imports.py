"""What a script's results depend on besides its inputs: the library's modules and the packages that it imports."""

import ast
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_DATA = (".yaml", ".jinja", ".css", ".js")
_DISTRIBUTIONS = {"yaml": "pyyaml", "python_calamine": "python-calamine"}
"""Those whose name is not that of their module."""
_RESTS_ON = {
    "arviz": ("xarray", "scipy"),
    "h5netcdf": ("h5py",),
    "matplotlib": ("numpy",),
    "numba": ("llvmlite", "numpy"),
    "nutpie": ("numba",),
    "pandas": ("numpy",),
    "pymc": ("pytensor", "numba"),
    "scipy": ("numpy",),
}
"""Packages that do another's arithmetic without being imported by pitcast there."""
_WITHOUT_EFFECT = frozenset({"filelock", "pandera", "psutil", "rich", "typer"})
"""They check or show, and change no result."""


@dataclass(frozen=True)
class Imports:
    files: frozenset[Path]
    """Of the library: modules, and the data files beside them."""
    packages: frozenset[str]


@cache
def reach(script: Path) -> Imports:
    """All that the script imports, directly or not, and wherever in a module the import stands."""
    files: set[Path] = set()
    packages: set[str] = set()
    waiting = [script]
    while waiting:
        found = imports_of(waiting.pop())
        waiting += [path for path in found.files - files if path.suffix == ".py"]
        files |= found.files
        packages |= found.packages
    while behind := {name for package in packages for name in _RESTS_ON.get(package, ())} - packages:
        packages |= behind
    return Imports(frozenset(files), frozenset(packages - _WITHOUT_EFFECT))


@cache
def imports_of(module: Path) -> Imports:
    names: set[str] = set()
    picks_a_neighbour = False
    source = module.read_bytes()
    tree = ast.parse(source)
    for node in ast.walk(tree) if b"__package__" in source else _statements(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = _absolute(node, module)
            names |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Name) and node.id == "__package__":  # as import_module(f"{__package__}.{name}") does
            picks_a_neighbour = True
    files = {path for name in names if name.partition(".")[0] == "pitcast" for path in _files_of(name)}
    if module.is_relative_to(_PACKAGE):
        files |= {path for path in _beside(module.parent) if path.suffix in _DATA or picks_a_neighbour}
    outside = {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {"pitcast"}
    return Imports(frozenset(files), frozenset(_DISTRIBUTIONS.get(name, name) for name in outside))


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """At any depth. Passing over the expressions speeds up a run that has nothing to do."""
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, block, ()):
            yield inner
            yield from _statements(inner)


def _absolute(node: ast.ImportFrom, module: Path) -> str:
    above = module.parents[node.level - 1].relative_to(_PACKAGE.parent).parts if node.level else ()
    return ".".join([*above, *filter(None, [node.module])])


@cache
def _files_of(name: str) -> list[Path]:
    """The module, and the packages that hold it, which are imported too."""
    parts = name.split(".")[1:]
    folders = [_PACKAGE.joinpath(*parts[:depth]) for depth in range(len(parts) + 1)]
    candidates = [*(folder / "__init__.py" for folder in folders), folders[-1].with_suffix(".py")]
    return [path for path in candidates if path in _beside(path.parent)]


@cache
def _beside(folder: Path) -> frozenset[Path]:
    """By listing, since some file systems would find a class `Study` as the module `study`."""
    paths = folder.iterdir() if folder.is_dir() else ()
    return frozenset(path for path in paths if path.suffix in (".py", *_DATA))
