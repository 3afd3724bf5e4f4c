def to_bytes(value, encoding=None, errors="strict"):
    return value.encode(encoding or "utf-8", errors) if isinstance(value, str) else bytes(memoryview(value))


def to_str(value, encoding=None, errors="strict"):
    return value if isinstance(value, str) else str(value, encoding or "utf-8", errors)


to_unicode = to_str
