find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
    pkg_check_modules(CBC QUIET cbc)
endif()
set(cbc_found OFF)
if(CBC_FOUND AND CBC_VERSION VERSION_GREATER_EQUAL 2.10)
    find_library(MUWARP_CBC_SOLVER NAMES libCbcSolver.so HINTS ${CBC_LIBRARY_DIRS})
    mark_as_advanced(MUWARP_CBC_SOLVER)
    if(MUWARP_CBC_SOLVER)
        set(cbc_found ON)
    endif()
endif()
option(MUWARP_WITH_CBC "Solve for exact co-simulation schedules with CBC, if it is installed" ON)

add_library(muwarp_schedule STATIC
    cbc.cpp
    child_process.cpp
    dispatch.cpp
    dot.cpp
    exact.cpp
    fmu_allocation.cpp
    integer_program.cpp
    list_schedule.cpp
    local_search.cpp
    names.cpp
    operation_graph.cpp
    orientation.cpp
    plan.cpp
    precedence.cpp
    pressure.cpp
    random_graph.cpp
    schedule_file.cpp
    time_program.cpp)
target_compile_features(muwarp_schedule PUBLIC cxx_std_20)
# A fused multiply-add rounds differently, and a seed must give the same graph on every processor.
target_compile_options(muwarp_schedule PRIVATE -ffp-contract=off)
target_include_directories(muwarp_schedule PUBLIC
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/fmu_bridge/src>" "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/kernel/include>")
target_include_directories(muwarp_schedule PRIVATE "${PROJECT_SOURCE_DIR}")
target_link_libraries(muwarp_schedule PRIVATE fmt::fmt "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json>")

if(MUWARP_WITH_CBC AND cbc_found)
    # The library is loaded at first use, by the name that is there without the development package.
    file(REAL_PATH "${MUWARP_CBC_SOLVER}" cbc_library)
    string(REGEX REPLACE "(\\.so\\.[0-9]+)[.0-9]*$" "\\1" cbc_library "${cbc_library}")
    target_compile_definitions(muwarp_schedule PRIVATE MUWARP_WITH_CBC MUWARP_CBC_LIBRARY="${cbc_library}")
    target_include_directories(muwarp_schedule SYSTEM PRIVATE ${CBC_INCLUDE_DIRS})
    target_link_libraries(muwarp_schedule PRIVATE ${CMAKE_DL_LIBS})
endif()
