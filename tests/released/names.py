"""The names and arguments that releases have offered. At a release: python -m tests.released.names"""

import importlib
import inspect
import pkgutil
from pathlib import Path

import pitcast

RECORD = Path(__file__).with_name("names.txt")


def arguments(thing):
    """Like "first second= * named=", where = marks what may be left out; "?" if there is no signature."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return "?"
    placed, named = [], []
    for each in parameters:
        is_optional = each.default is not each.empty or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        is_placed = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        (placed if is_placed else named).append(each.name + "=" * is_optional)
    return " ".join([*placed, *["*"] * bool(named), *named])


def public(owner):
    return [name for name in vars(owner) if not name.startswith(("_", "model_") if inspect.isclass(owner) else "_")]


def offered():
    for module in (each.name for each in pkgutil.walk_packages(pitcast.__path__, "pitcast.") if "._" not in each.name):
        loaded = importlib.import_module(module)
        for name in public(loaded):
            thing = getattr(loaded, name)
            if not callable(thing) or getattr(thing, "__module__", None) != module:
                continue
            yield f"{module}:{name}({arguments(thing)})"
            for member in public(thing) if inspect.isclass(thing) else ():
                if inspect.isroutine(method := getattr(thing, member, None)):
                    yield f"{module}:{name}.{member}({arguments(method)})"


if __name__ == "__main__":
    earlier = RECORD.read_text().splitlines() if RECORD.exists() else []
    RECORD.write_text("\n".join(sorted({*earlier, *offered()})) + "\n")
