cdef class LawTilt(Tilt):
    cdef Law source
    cdef Law tilted
    cdef Parcels parcels

    cdef int make_feasible(self, Law law) except -1 nogil
