import brine_link as link


def traverse_dict_and_list(data, key, default=None, delimiter=":"):
    found = link.ask("traverse", value=data, path=key, delimiter=delimiter)
    return found[0] if found else default


def compare_dicts(old=None, new=None):
    old, new = old or {}, new or {}
    changed = [key for key in {**old, **new} if key not in old or key not in new or old[key] != new[key]]
    return {key: {"old": old.get(key, ""), "new": new.get(key, "")} for key in changed}
