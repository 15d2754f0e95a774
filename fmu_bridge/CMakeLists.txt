find_package(pugixml REQUIRED)
# Debian's CMake package for libzip fails unless its command-line tools are installed too.
find_path(ZIP_INCLUDE_DIR zip.h REQUIRED)
find_library(ZIP_LIBRARY zip REQUIRED)

add_library(muwarp_fmu STATIC
    src/hosting/fmu_process.cpp
    src/hosting/fmu_system.cpp
    src/hosting/host.cpp
    src/import/archive.cpp
    src/import/description.cpp
    src/import/event_mode.cpp
    src/import/fmi1_and_2.cpp
    src/import/fmi3.cpp
    src/import/guard.cpp
    src/import/instance.cpp
    src/import/package.cpp
    src/import/shapes.cpp
    src/import/units.cpp
    src/import/value_text.cpp
    src/import/values.cpp
    src/masters/crew.cpp
    src/masters/ensemble.cpp
    src/masters/jacobi.cpp
    src/masters/legs.cpp
    src/masters/step_constraint.cpp
    src/masters/thread_governor.cpp
    src/run/grid.cpp
    src/run/initialization.cpp
    src/run/run_plan.cpp
    src/run/signal.cpp
    src/run/simulator.cpp
    src/run/tally.cpp
    src/run/timing.cpp
    src/run/wiring.cpp
    src/system/osp.cpp
    src/system/readers.cpp
    src/system/scenario.cpp
    src/system/sources.cpp
    src/system/ssp.cpp
    src/system/ssp_bindings.cpp
    src/system/ssp_network.cpp
    src/system/system.cpp
    src/table/code_page.cpp
    src/table/decimal_marks.cpp
    src/table/header.cpp
    src/table/numerals.cpp
    src/table/records.cpp
    src/table/rows.cpp
    src/table/table.cpp
    src/table/time_column.cpp)
add_library(muwarp::fmu ALIAS muwarp_fmu)
set_target_properties(muwarp_fmu PROPERTIES EXPORT_NAME fmu)
target_include_directories(muwarp_fmu PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" PRIVATE src)
# Its loops are over a few values each, for which the set-up of vector code costs more than it saves.
target_compile_options(muwarp_fmu PRIVATE -fno-tree-vectorize)
target_include_directories(muwarp_fmu SYSTEM PRIVATE ${ZIP_INCLUDE_DIR})
target_link_libraries(muwarp_fmu
    PUBLIC muwarp muwarp_text
    PRIVATE fmt::fmt pugixml::pugixml ${ZIP_LIBRARY} ${CMAKE_DL_LIBS} "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json>")
install(TARGETS muwarp_fmu EXPORT muwarp-targets)
install(DIRECTORY include/ TYPE INCLUDE)
if(NOT MUWARP_BUILD_PROGRAMS AND NOT MUWARP_BUILD_TESTS)
    return()
endif()

add_subdirectory(src/schedule)
add_subdirectory(examples)

add_executable(muwarp-cosim
    program/main.cpp
    program/settings.cpp
    program/what_ifs.cpp
    src/masters/graph.cpp
    src/masters/local.cpp
    src/masters/operations.cpp
    src/system/describe.cpp)
target_link_libraries(muwarp-cosim PRIVATE muwarp_fmu muwarp_schedule fmt::fmt pugixml::pugixml)
install(TARGETS muwarp-cosim)

target_sources(muwarp-run PRIVATE component/fmu_component.cpp)
target_link_libraries(muwarp-run PRIVATE muwarp_fmu)
configure_file(component/scenario.toml "${PROJECT_BINARY_DIR}/examples/pulse/scenario.toml" COPYONLY)
install(FILES component/scenario.toml DESTINATION "${installed_examples}/pulse")
