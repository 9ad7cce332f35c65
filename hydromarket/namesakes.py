"""Living beside a user's own `pipeline` or `assets`.

Our internal packages have names that a user's script or folder may have too. A package whose name is taken is loaded
as `hydromarket._pipeline` or `hydromarket._assets`, and the import statements of our own modules, and of no others,
are led there. Nothing of the user's is imported, and their imports are left as they are.

So our code names its own modules only in import statements, and never in a string.
"""

import builtins
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
OTHER_NAMES = {"pipeline": "hydromarket._pipeline", "assets": "hydromarket._assets"}
LED = ("hydromarket.", "pipeline.cli.")
"""The modules whose imports are led. The command line is among them since it imports `assets` late."""


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def namesake(package: str) -> str | None:
    """The place of what `import <package>` would give, if that is not ours. Nothing is run to find out."""
    if package in sys.modules:
        module = sys.modules[package]
        origin = getattr(module, "__file__", None) or repr(module)
    elif spec := find_spec(package):
        origin = spec.origin or repr(spec)
    else:
        return None
    return None if Path(origin).resolve() == _source_of(package).resolve() else origin


def _source_of(package: str) -> Path:
    return ROOT / package / "__init__.py"


@cache
def _name_of(package: str) -> str:
    """It is settled when the package is first needed. `assets` imports `pipeline`, so it follows that one's change."""
    is_usual = namesake(package) is None and (package in sys.modules or find_spec(package) is not None)
    if package == "assets":
        is_usual = is_usual and _name_of("pipeline") == "pipeline"
    return package if is_usual else OTHER_NAMES[package]


def _import(
    name: str,
    globals: Mapping[str, Any] | None = None,
    locals: Mapping[str, Any] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> ModuleType:
    package, dot, rest = name.partition(".")
    if level or package not in OTHER_NAMES:
        return builtins.__import__(name, globals, locals, fromlist or (), level)
    module = builtins.__import__(_name_of(package) + dot + rest, globals, locals, fromlist or ())
    return module if fromlist else sys.modules[_name_of(package)]


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        super().exec_module(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        for package, other_name in OTHER_NAMES.items():
            if name == other_name:
                source = str(_source_of(package))
                return spec_from_file_location(name, source, loader=_Loader(name, source))
        if not name.startswith(LED) or (name.startswith("pipeline.") and namesake("pipeline")):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec
