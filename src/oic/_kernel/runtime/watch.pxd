cdef class Watch:
    cdef object stop
    cdef ptrdiff_t work

    cdef int spend(self, ptrdiff_t work) except -1 nogil
