cdef class Density(Tilt):
    cdef double log_low_atom
    cdef double log_high_atom
    # One parcel for each piece, between those of the two atoms.
    cdef ptrdiff_t* segment
    cdef double* mass
    cdef double* mean_cost  # beyond the segment's anchor
    cdef double* cost_variance
    cdef double* fall       # how far the log density drops across each piece

    cdef int settle(self, double tolerance) except -1 nogil
