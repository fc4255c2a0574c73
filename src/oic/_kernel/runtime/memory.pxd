cdef struct Block:
    Block* next
    void* allocation
    size_t capacity


cdef class Buffers:
    cdef Block* blocks
    cdef char* unused  # the rest of the newest slab
    cdef size_t unused_size

    cdef char* _allocate(self, size_t capacity) except NULL nogil
    cdef int reserve_bytes(self, void** slot, size_t size) except -1 nogil
    cdef int reserve(self, double** slot, ptrdiff_t count) except -1 nogil
    cdef int reserve_indices(self, ptrdiff_t** slot, ptrdiff_t count) except -1 nogil
    cdef int zeros(self, double** slot, ptrdiff_t count) except -1 nogil
    cdef int copy(self, double** slot, const double* values, ptrdiff_t count) except -1 nogil
    cdef ptrdiff_t adopt(self, double** slot, object values) except -1


cdef class Array(Buffers):
    cdef ptrdiff_t size
    cdef double* data


cdef object to_array(const double* values, ptrdiff_t count)
cdef object frozen_array(const double* values, ptrdiff_t count)
cdef object frozen_indices(const ptrdiff_t* values, ptrdiff_t count)
