from libc.stddef cimport ptrdiff_t

from oic._kernel.runtime cimport TERMS, Buffers, Loops

include "certify/limits.pxd"
include "certify/penalty.pxd"
include "certify/grid.pxd"
include "certify/alphabet.pxd"
include "certify/field.pxd"
include "certify/scan.pxd"
include "certify/certificate.pxd"
