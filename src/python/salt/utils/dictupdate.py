import copy
from collections.abc import Mapping


def update(dest, upd, recursive_update=True, merge_lists=False):
    for key, new in upd.items():
        old = dest.get(key) if recursive_update else None
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            new = update(old, new, merge_lists=merge_lists)
        elif merge_lists and isinstance(old, list) and isinstance(new, list):
            new = old + [item for item in new if item not in old]
        dest[key] = new
    return dest


def merge(obj_a, obj_b, strategy="smart", renderer="yaml", merge_lists=False):
    if strategy not in ("smart", "recurse"):
        raise ValueError(f"Brine's salt.utils.dictupdate.merge lacks the strategy {strategy!r}")
    return update(copy.deepcopy(obj_a), obj_b, merge_lists=merge_lists)
