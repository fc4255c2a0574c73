"""The search for the optimum. A mistake here can widen a bracket, but never make it false."""

# The tools of both methods.
include "search/goal.pxi"
include "search/first_levels.pxi"
include "search/coarse_field.pxi"
include "search/matrix.pxi"
include "search/linear_system.pxi"
include "search/tilt.pxi"
include "search/refine.pxi"
include "search/offers.pxi"

# The interior-point method.
include "search/iterate.pxi"
include "search/start.pxi"
include "search/newton.pxi"
include "search/warm.pxi"
include "search/polish.pxi"
include "search/interior_point.pxi"
