"""Our place among causal-learn's own searches."""

from __future__ import annotations

import importlib.machinery
import importlib.util
import sys
import types

from causallearn_ages.fitting.searches import ages


def register() -> None:
    """Make ``from causallearn.search.ScoreBased.AGES import ages`` work, in this process.

    Calling it again does nothing, and a module of that name that causal-learn has is left alone.

    Examples
    --------
    >>> register()
    >>> from causallearn.search.ScoreBased.AGES import ages
    """
    name = "causallearn.search.ScoreBased.AGES"
    if name in sys.modules or importlib.util.find_spec(name) is not None:
        return
    module = types.ModuleType(name, "AGES, from causallearn_ages.")
    module.__spec__ = importlib.machinery.ModuleSpec(name, loader=None)
    vars(module)["ages"] = ages
    sys.modules[name] = module
    vars(importlib.import_module("causallearn.search.ScoreBased"))["AGES"] = module
