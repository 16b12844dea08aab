"""Decimators from a specification, and the twin that runs one."""

from .design import design_decimator
from .result import DecimatorResult
from .spec import DecimatorSpec

__all__ = ["DecimatorResult", "DecimatorSpec", "design_decimator"]
