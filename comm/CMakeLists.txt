add_library(muwarp_comm STATIC
    src/endpoint.cpp
    src/gateway.cpp
    src/launcher.cpp
    src/machine.cpp
    src/mpi_network.cpp
    src/rank_reduction.cpp
    src/ring.cpp
    src/simulated_fabric.cpp
    src/standing_thread.cpp
    src/thread_fabric.cpp
    src/world.cpp)
target_compile_features(muwarp_comm PUBLIC cxx_std_20)
target_include_directories(muwarp_comm PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
target_link_libraries(muwarp_comm PRIVATE MPI::MPI_CXX Threads::Threads)
set_target_properties(muwarp_comm PROPERTIES EXPORT_NAME comm)
install(TARGETS muwarp_comm EXPORT muwarp-targets)
