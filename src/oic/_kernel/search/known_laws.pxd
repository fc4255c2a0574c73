cdef int offer_known_law(Offers offers, Watch watch) except -1
