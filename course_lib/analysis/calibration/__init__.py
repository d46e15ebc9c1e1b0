"""Fit a model's parameters to observations by least squares, and say when not to trust the fit.

Start at `_calibrate.py`, which calls the rest in this order:

    the arguments    _parameters, _observations
    lesson 06        _runner, _loss, _search, _scan
    lesson 07        _slopes, _fit, _standard_errors
    lesson 17        _one_run, _abc
    in no lesson     _kind_of_data, _serial_correlation
    the result       _checks, _summary, _result, _band
"""

from course_lib.analysis.calibration._band import Band
from course_lib.analysis.calibration._calibrate import calibrate
from course_lib.analysis.calibration._result import Calibration

__all__ = ["Band", "Calibration", "calibrate"]
