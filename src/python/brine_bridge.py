"""Runs a tree's Python modules and #!py files for Brine, one request at a time.

The other end is system/process/python.ts. The package `salt` beside this file holds Brine's own stand-ins for the parts
of Salt that such modules import, so Salt need not be installed.
"""

import importlib
import inspect
import logging
import os
import sys
import traceback
import types

import brine_link as link
import salt.exceptions

OWN_FOLDER = os.path.dirname(os.path.abspath(__file__))


class Functions:
    """Implements __salt__ and __states__, in which each name stands for a call back into Brine."""

    def __init__(self, kind):
        self._kind = kind

    def __contains__(self, name):
        return link.ask("has", kind=self._kind, name=name)

    def __getitem__(self, name):
        if name not in self:
            raise KeyError(name)
        return lambda *args, **kwargs: link.ask("call", kind=self._kind, name=name, args=args, kwargs=kwargs)

    def get(self, name, default=None):
        return self[name] if name in self else default

    def __getattr__(self, module):
        if module.startswith("_"):
            raise AttributeError(module)
        functions = self

        class Module:
            def __getattr__(self, name):
                return functions[f"{module}.{name}"]

        return Module()


class Utils:
    """Implements __utils__, which looks in the tree's own _utils first, and then among the stand-ins."""

    def __getitem__(self, name):
        module, _, function = name.partition(".")
        own = os.path.join(utils_folder, f"{module}.py")
        return getattr(load(own) if os.path.exists(own) else importlib.import_module(f"salt.utils.{module}"), function)


# Modules keep references to these, so they are refilled in place.
SHARED = {name: {} for name in ("__grains__", "__pillar__", "__opts__", "__context__", "__low__")}
DUNDERS = {**SHARED, "__salt__": Functions("salt"), "__states__": Functions("states"), "__utils__": Utils()}
loaded = {}
utils_folder = ""


def run_source(source, filename, names):
    module = types.ModuleType("salt.loaded." + os.path.splitext(os.path.basename(filename))[0])
    module.__dict__.update(DUNDERS, __file__=filename, **names)
    sys.modules[module.__name__] = module
    exec(compile(source, filename, "exec"), module.__dict__)
    return module


def load(file):
    """Loads a module once. As in Salt, __virtual__ and __init__ run first, since modules set themselves up in them."""
    if file not in loaded:
        # As in Salt, a module may import those beside it while it loads.
        sys.path.append(os.path.dirname(file))
        try:
            with open(file, "rb") as source:
                module = run_source(source.read(), file, {})
        finally:
            sys.path.remove(os.path.dirname(file))
        own = module.__dict__
        verdict = own["__virtual__"]() if "__virtual__" in own else True
        own["__brine_verdict__"] = verdict if isinstance(verdict, tuple) else (verdict, None)
        if own["__brine_verdict__"][0] and "__init__" in own:
            own["__init__"](SHARED["__opts__"])
        loaded[file] = module
    return loaded[file]


def functions_of(module):
    aliases = getattr(module, "__func_alias__", {})
    return {
        aliases.get(name, name): each
        for name, each in vars(module).items()
        if not name.startswith("_") and inspect.isfunction(getattr(each, "__wrapped__", each)) and each.__module__ == module.__name__
    }


def signature_of(function):
    described = {"doc": inspect.getdoc(function) or "", "params": [], "rest": None, "keywords": None}
    for each in inspect.signature(function).parameters.values():
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            described["rest" if each.kind == each.VAR_POSITIONAL else "keywords"] = each.name
            continue
        plain = each.default is None or type(each.default) in (str, int, float, bool)
        described["params"].append(
            {
                "name": each.name,
                "byName": each.kind == each.KEYWORD_ONLY,
                "required": each.default is each.empty,
                "plain": plain,
                "fallback": each.default if plain else None,
            }
        )
    return described


def describe(file):
    loaded.pop(file, None)
    module = load(file)
    verdict, reason = (*module.__brine_verdict__, None)[:2]
    if not verdict:
        return {"declined": str(reason or "its __virtual__ gave False")}
    virtual = getattr(module, "__virtualname__", None) if "__virtual__" in vars(module) else None
    functions = {name: signature_of(each) for name, each in functions_of(module).items()}
    return {"name": verdict if isinstance(verdict, str) else virtual, "functions": functions}


def call(file, name, args, kwargs, saltenv):
    module = load(file)
    module.__env__ = saltenv
    return functions_of(module)[name](*args, **kwargs)


def render(source, filename, names):
    plain = {name: DUNDERS[f"__{name}__"] for name in ("salt", "grains", "pillar", "opts")}
    module = run_source(source, filename, {**plain, **names})
    if not hasattr(module, "run"):
        raise salt.exceptions.SaltRenderError("a #!py file must define run()")
    return module.run()


def explain(error):
    if isinstance(error, salt.exceptions.SaltException):
        return str(error)
    text = f"{type(error).__name__}: {error}"
    if isinstance(error, ImportError) and (error.name or "").startswith("salt"):
        text += ". Brine has stand-ins for only a part of Salt's own code"
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if not each.filename.startswith((OWN_FOLDER, sys.base_prefix + "/lib", "<"))]
    return f"{text} ({os.path.basename(own[-1].filename)}, line {own[-1].lineno})" if own else text


class ToBrine(logging.Handler):
    def emit(self, record):
        if record.levelno >= logging.ERROR:
            level = "error"
        elif record.levelno >= logging.WARNING:
            level = "warning"
        elif record.levelno == logging.INFO:
            level = "info"
        else:
            level = "debug"
        link.ask("log", level=level, text=self.format(record))


def serve():
    global utils_folder
    logging.basicConfig(level=logging.DEBUG, format="%(message)s", handlers=[ToBrine()])
    logging.Logger.trace = logging.Logger.garbage = logging.Logger.debug
    while True:
        request = link.receive()
        for name, content in request["shared"].items():
            SHARED[name].clear()
            SHARED[name].update(content)
        utils_folder = request["utils"] or utils_folder
        if utils_folder and utils_folder not in sys.path:
            sys.path.append(utils_folder)
        try:
            work = {"describe": describe, "call": call, "render": render}[request["do"]]
            value = work(**request["with"])
            link.send({"value": value, "retcode": SHARED["__context__"].pop("retcode", 0)})
        except (Exception, SystemExit) as error:
            link.send({"error": explain(error)})


serve()
