import functools

from salt import lazily

memoize = functools.lru_cache(maxsize=None)
__getattr__ = lazily(__name__)
