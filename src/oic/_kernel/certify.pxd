from libc.stddef cimport ptrdiff_t

from oic._kernel.runtime cimport TERMS, Buffers, Loops

include "certify/limits.pxd"
include "certify/penalty.pxd"
include "certify/runs.pxd"
include "certify/law.pxd"
include "certify/grid.pxd"
include "certify/alphabet.pxd"
include "certify/long_law.pxd"
include "certify/field.pxd"
include "certify/scan.pxd"
include "certify/certificate.pxd"
