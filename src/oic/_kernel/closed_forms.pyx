"""The numerics of the paper's laws and bounds. No bracket depends on them."""

from libc.stddef cimport ptrdiff_t

include "closed_forms/density.pxi"
include "closed_forms/duality.pxi"
