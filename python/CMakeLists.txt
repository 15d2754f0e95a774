# The native module. It joins the pure part in the build folder, and the component `python` is a wheel's share.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

# The programs share these, so their code stays as near to that of an executable as it can.
foreach(library muwarp_comm muwarp muwarp_text muwarp_fmu muwarp_schedule muwarp_cosim)
    set_target_properties(${library} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_options(${library} PRIVATE -fno-semantic-interposition -ftls-model=initial-exec)
endforeach()

Python_add_library(muwarp_native MODULE WITH_SOABI native/module.cpp)
target_link_libraries(muwarp_native PRIVATE muwarp_cosim pybind11::headers)
# It exports nothing else, lest an FMU or another module get its copy of some library.
target_link_options(muwarp_native PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/native/exports.map")
set_target_properties(muwarp_native PROPERTIES
    OUTPUT_NAME _native
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/share/muwarp/python/muwarp"
    CXX_VISIBILITY_PRESET hidden)

set(programs muwarp-cosim muwarp-run)
add_custom_target(muwarp_python
    DEPENDS muwarp_native muwarp_python_commands ${programs} example_fmus queueing traffic)

set(for_a_wheel COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS muwarp_native DESTINATION muwarp ${for_a_wheel})
install(TARGETS ${programs} DESTINATION muwarp/bin ${for_a_wheel})
install(DIRECTORY "${PROJECT_BINARY_DIR}/examples" DESTINATION muwarp USE_SOURCE_PERMISSIONS ${for_a_wheel})
