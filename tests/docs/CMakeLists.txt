# The manual's programs find the build tree as they would find an installed package.
export(EXPORT muwarp-targets NAMESPACE muwarp:: FILE package/muwarp-targets.cmake)
file(READ "${PROJECT_SOURCE_DIR}/cmake/muwarp-config.cmake.in" installed_config)
file(CONFIGURE OUTPUT package/muwarp-config.cmake @ONLY
    CONTENT "find_package(CLI11 REQUIRED)\nfind_package(nlohmann_json REQUIRED)\n${installed_config}")
file(GENERATE OUTPUT package/compiler CONTENT "${CMAKE_CXX_COMPILER}")

add_python_test(Manual.Checker . test_checker)
# Some pages need the native module.
if(MUWARP_BUILD_PYTHON)
    add_python_test(Manual . test_manual)
    set_property(TEST Manual APPEND PROPERTY ENVIRONMENT ${mpi_environment})
endif()
