import functools

import salt.exceptions
import salt.utils.path


def which(exe):
    def decorate(function):
        @functools.wraps(function)
        def checked(*args, **kwargs):
            if not salt.utils.path.which(exe):
                raise salt.exceptions.CommandNotFoundError(f"There is no program {exe}.")
            return function(*args, **kwargs)

        return checked

    return decorate
