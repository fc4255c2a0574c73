cdef bint has_split_atoms(Law law, Problem problem) noexcept nogil
cdef void merge_split_atoms(Law law, Problem problem, Penalty penalty) noexcept nogil
