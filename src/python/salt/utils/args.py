def clean_kwargs(**kwargs):
    return {name: value for name, value in kwargs.items() if not name.startswith("__")}
