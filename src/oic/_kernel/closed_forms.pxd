from libc.stddef cimport ptrdiff_t

from oic._kernel.certify cimport Limits
from oic._kernel.runtime cimport Watch
from oic._kernel.search cimport Tilt

include "closed_forms/density.pxd"
