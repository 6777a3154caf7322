"""Keeps a released module importable under its old name, once its file has moved."""

import sys
from dataclasses import dataclass
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType


@dataclass
class _OldNames(MetaPathFinder, Loader):
    homes: dict[str, str]

    def _home_of(self, name: str) -> str | None:
        """A module that is not listed has moved with its package."""
        package, _, module = name.rpartition(".")
        if name in self.homes or not package:
            return self.homes.get(name)
        home = self._home_of(package)
        return f"{home}.{module}" if home and find_spec(f"{home}.{module}") else None

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if self._home_of(name) else None

    def exec_module(self, module: ModuleType) -> None:
        """An import gives whatever this leaves under its name, so both names have one module and one state."""
        sys.modules[module.__name__] = import_module(self._home_of(module.__name__) or "")


def keep_importable(package: str, homes: dict[str, str]) -> None:
    """`homes` maps each old name to today's, both within the package."""
    sys.meta_path.insert(0, _OldNames({f"{package}.{old}": f"{package}.{new}" for old, new in homes.items()}))
