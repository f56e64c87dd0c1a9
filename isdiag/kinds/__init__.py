"""One module for each kind of sample. A new file with a subclass of `Kind` adds a kind."""

from __future__ import annotations

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f".{_module.name}", __name__)
