#pragma once

#ifdef _OPENMP
#include <omp.h>
#endif

namespace flowsplit {

/// The threads that an option `threads` stands for: 0 is all cores, and without OpenMP there is one.
inline int thread_count([[maybe_unused]] int requested) {
#ifdef _OPENMP
    return requested > 0 ? requested : omp_get_max_threads();
#else
    return 1;
#endif
}

}  // namespace flowsplit
