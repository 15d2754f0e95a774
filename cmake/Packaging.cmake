# A .deb and a tarball, made by `cpack` in the build folder.
install(FILES README.md CONTRIBUTING.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}/packages")
set(CPACK_PACKAGE_FILE_NAME "muwarp-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR}")
set(CPACK_PACKAGE_CONTACT "The muwarp project")
set(CPACK_PACKAGE_DESCRIPTION
    "Runs conservative and optimistic processes on threads and MPI ranks, and\nco-simulates FMUs. Holds the programs, libraries, headers and examples.")
set(CPACK_STRIP_FILES ON)
set(CPACK_SOURCE_GENERATOR "")

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The libraries are static, so a user's model links to what they link to.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenmpi-dev, libboost-serialization-dev, libfmt-dev, \
libhdf5-dev, libmetis-dev, libpugixml-dev, libsundials-dev, libyaml-cpp-dev, libzip-dev, zlib1g-dev, python3")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake, g++, make, python3-h5py, python3-plotly")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "coinor-libcbc3")

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
set(CPACK_MUWARP_FLAGS "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}}")
set(CPACK_PROJECT_CONFIG_FILE "${CMAKE_CURRENT_LIST_DIR}/CheckPortable.cmake")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
