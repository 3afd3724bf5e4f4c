import sys


def is_linux():
    return sys.platform == "linux"


def is_windows():
    return sys.platform == "win32"


def is_darwin():
    return sys.platform == "darwin"


def is_freebsd():
    return sys.platform.startswith("freebsd")


def is_proxy():
    """Brine has no proxy minions."""
    return False
