// Preloaded, it stands for an MPI library that was built without threads.

#include <mpi.h>

int MPI_Query_thread(int* provided) {
    *provided = MPI_THREAD_SINGLE;
    return MPI_SUCCESS;
}
