"""Spin-correlated decays of heavy particles in Les Houches events.

    import respin
    summary = respin.decay("tt.lhe.gz", "out.lhe.gz", decays=["t > w+ b", "t~ > w- b~"], seed=1)
    events = respin.read("out.lhe.gz")

docs/python.md is the manual.
"""

from ._connection import Connection, check, decay, density, me2, reweight, widths
from ._errors import Error, InputError, RespinWarning
from ._events import Events, Particles, read, read_batches
from ._library import version as _version
from ._results import Density, Report, Summary

__version__ = _version()
__all__ = [
    "Connection", "Density", "Error", "Events", "InputError", "Particles", "Report",
    "RespinWarning", "Summary", "check", "decay", "density", "me2", "read", "read_batches",
    "reweight", "widths",
]
