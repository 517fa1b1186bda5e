"""Import released modules and names from where `_renamed` says that they have gone."""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

from pafimocs_ros._renamed import MODULES, NAMES

_PREFIX = f"{__package__}."
_LEFT = {old.partition(":")[0] for old in NAMES}
_OLD_PATHS = {new: old for old, new in MODULES.items()}
_PARENTS = {
    MODULES.get(parent, parent) for parent, _, _ in (old.rpartition(".") for old in MODULES)
}


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def look_up(module: str, name: str) -> Any:
    """Return what a released `module.name` stands for; a module's `__getattr__` calls this."""
    path = module.removeprefix(_PREFIX) if module != __package__ else ""
    if new := NAMES.get(f"{path}:{name}"):
        new_path, _, new_name = new.partition(":")
        return getattr(importlib.import_module(_PREFIX + new_path), new_name)
    # Importing the package once made its modules attributes, with no import of their own.
    for package in (_OLD_PATHS.get(path, path), path):
        if (old := f"{package}.{name}".lstrip(".")) in MODULES:
            return importlib.import_module(_PREFIX + old)
    if name.isidentifier() and not name.startswith("_") and _has_module(module, name):
        return importlib.import_module(f"{module}.{name}")
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _has_module(package: str, name: str) -> bool:
    is_package = "__path__" in vars(sys.modules[package])
    return is_package and importlib.util.find_spec(f"{package}.{name}") is not None


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_PREFIX):
            return None
        short = fullname.removeprefix(_PREFIX)
        if short in MODULES:
            new = importlib.util.find_spec(_PREFIX + MODULES[short])
            return new and ModuleSpec(fullname, _Alias(new), origin=new.origin)
        if short not in _LEFT and short not in _PARENTS:
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _Finder))
        spec = next(filter(None, (each.find_spec(fullname, path) for each in others)), None)
        if spec and spec.loader:
            spec.loader = _WithOldNames(spec.loader)
        return spec


class _Alias(Loader):
    """The old name is the new module itself, so that state and patches are shared."""

    def __init__(self, new: ModuleSpec) -> None:
        self._new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._new.name)

    def get_code(self, fullname: str) -> CodeType:
        """For `python -m`."""
        loader: Any = self._new.loader
        code: CodeType = loader.get_code(self._new.name)
        return code


class _WithOldNames(Loader):
    """Loads a module as usual, then lets it answer for the names that have left it."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        here = module.__name__.removeprefix(_PREFIX) + ":"

        def missing(name: str) -> Any:
            if name == "__all__":  # for `import *`
                left = [old.removeprefix(here) for old in NAMES if old.startswith(here)]
                return [each for each in (*vars(module), *left) if not each.startswith("_")]
            return look_up(module.__name__, name)

        vars(module).setdefault("__getattr__", missing)
