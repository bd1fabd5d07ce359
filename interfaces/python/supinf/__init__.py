"""Guaranteed bounds on the solutions of constraints. `supinf.vision` has the camera jobs."""
from ._library import ModelError, library
from ._model import Model, load, parse
from ._results import Bounds, Cause, Confidence, Local, Result, RowResults, Solution, Solutions

__version__: str = library.supinf_version().decode()
__all__ = ["Bounds", "Cause", "Confidence", "Local", "Model", "ModelError", "Result", "RowResults",
           "Solution", "Solutions", "load", "parse"]
