file(GLOB sources CONFIGURE_DEPENDS src/*/*.cpp)
add_library(muwarp STATIC ${sources})
add_library(muwarp::muwarp ALIAS muwarp)
target_compile_features(muwarp PUBLIC cxx_std_20)
target_compile_definitions(muwarp PRIVATE MUWARP_VERSION="${PROJECT_VERSION}")
# A fused multiply-add rounds differently, and a model's result must not depend on the processor.
target_compile_options(muwarp PUBLIC "$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off>")
# Packing freshly computed words into vectors costs more than it saves; see Key::assign.
target_compile_options(muwarp PRIVATE -fno-tree-slp-vectorize)
target_include_directories(muwarp
    PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
    PRIVATE src)
target_link_libraries(muwarp
    PUBLIC Boost::serialization
    PRIVATE muwarp_comm fmt::fmt "$<BUILD_INTERFACE:CLI11::CLI11>" "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json>")
target_include_directories(muwarp SYSTEM PRIVATE ${HDF5_C_INCLUDE_DIRS} ${METIS_INCLUDE_DIR})
target_link_libraries(muwarp PRIVATE ${hdf5_libraries} ${METIS_LIBRARY} ZLIB::ZLIB)
# The header of a parallel HDF5 includes MPI's.
target_link_libraries(muwarp PRIVATE MPI::MPI_CXX)
install(TARGETS muwarp EXPORT muwarp-targets)
install(DIRECTORY include/ TYPE INCLUDE)
