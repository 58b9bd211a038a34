"""Cascade finds the best design of a system whose parts are analysed separately.

    import cascade_mdo as cascade
    result = cascade.solve("frame.yaml", set={"load": 6000})

The manual is docs/python.md. All solving is done by the program `cascade`, which comes with this package.
"""

from ._commands import evaluate, solve, sweep, tradeoff
from ._errors import InputError
from ._openmdao import from_openmdao
from ._progress import Progress, SweepProgress
from ._results import Result, Sweep
from ._scipy import minimize

__all__ = [
    "InputError", "Progress", "Result", "Sweep", "SweepProgress",
    "evaluate", "from_openmdao", "minimize", "solve", "sweep", "tradeoff",
]

# Tracebacks and pickles name a class by its module, and the private ones may be renamed.
for _public in InputError, Progress, Result, Sweep, SweepProgress:
    _public.__module__ = __name__
