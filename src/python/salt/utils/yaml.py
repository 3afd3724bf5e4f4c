"""Brine reads and writes the YAML, so PyYAML is not needed."""

import brine_link as link
from salt.utils.stringutils import to_str


def safe_load(stream):
    return link.ask("load_yaml", text=to_str(stream.read() if hasattr(stream, "read") else stream))


def safe_dump(data, stream=None, default_flow_style=None):
    text = link.ask("dump_yaml", value=data, flow=default_flow_style)
    if stream is None:
        return text
    stream.write(text)
