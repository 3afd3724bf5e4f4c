"""Brine's own stand-ins for the parts of Salt that trees' modules import most often."""

import importlib


def lazily(package):
    """Salt's modules import one another, so trees use salt.utils.x after a bare `import salt`."""

    def find(name):
        if name.startswith("__"):
            raise AttributeError(name)
        return importlib.import_module(f"{package}.{name}")

    return find


__getattr__ = lazily(__name__)
