"""Keeps a released module importable under its old name, once its file has moved into a subfolder."""

import sys
from dataclasses import dataclass
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


@dataclass
class _OldNames(MetaPathFinder, Loader):
    homes: dict[str, str]

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.homes else None

    def exec_module(self, module: ModuleType) -> None:
        """An import gives whatever this leaves under its name, so both names have one module and one state."""
        sys.modules[module.__name__] = import_module(self.homes[module.__name__])


def keep_importable(package: str, homes: dict[str, str]) -> None:
    """`homes` maps each old name to today's, both within the package."""
    sys.meta_path.insert(0, _OldNames({f"{package}.{old}": f"{package}.{new}" for old, new in homes.items()}))
