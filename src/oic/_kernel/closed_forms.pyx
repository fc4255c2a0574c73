"""The numerics of the paper's laws and bounds. No bracket's truth depends on them."""

include "closed_forms/density.pxi"
include "closed_forms/duality.pxi"
