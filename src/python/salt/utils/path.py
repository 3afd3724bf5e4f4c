import os
import shutil


def which(exe=None):
    folders = os.environ.get("PATH", "") + ":/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
    return shutil.which(exe, path=folders.lstrip(":")) if exe else None


def which_bin(exes):
    return next(filter(None, map(which, exes)), None)
