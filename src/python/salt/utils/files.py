import contextlib
import os
import tempfile


def fopen(file, mode="r", *args, **kwargs):
    if "b" not in mode:
        kwargs.setdefault("encoding", "utf-8")
    return open(file, mode, *args, **kwargs)


def mkstemp(*args, **kwargs):
    descriptor, path = tempfile.mkstemp(*args, **kwargs)
    os.close(descriptor)
    return path


def safe_rm(path):
    with contextlib.suppress(OSError):
        os.remove(path)
