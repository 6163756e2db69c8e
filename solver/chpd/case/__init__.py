"""The case: its elements, series, topology, validation and file."""

from chpd.case.case import KINDS, Case
from chpd.case.declaration import Element, ProfileRef, Series, Spec, specs
from chpd.case.defaults import working_case
from chpd.case.file import case_from_dict, case_to_dict, load_case, save_case
from chpd.case.horizon import Horizon
from chpd.case.problems import InputError, Problem
from chpd.case.validation import require_valid, validate

__all__ = [
    "KINDS",
    "Case",
    "Element",
    "Horizon",
    "InputError",
    "Problem",
    "ProfileRef",
    "Series",
    "Spec",
    "case_from_dict",
    "case_to_dict",
    "load_case",
    "require_valid",
    "save_case",
    "specs",
    "validate",
    "working_case",
]
