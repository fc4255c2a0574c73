cdef class Polisher(Buffers):
    cdef Offers offers
    cdef Watch watch
    # These are made only where the optimal law can be told from its rivals.
    cdef Iterate iterate
    cdef Newton newton
    cdef Scan scan
    cdef Support clusters
    cdef double* first_ratio  # of each level's slack to its mass
    cdef double* law

    cdef int run(self, Iterate source, double least) except -1 nogil
    cdef int _drop_hopeless(self, Iterate source, double least) except -1 nogil
    cdef int _settle(self, Iterate source) except -1 nogil
    cdef int _gather_clusters(self) except -1 nogil
