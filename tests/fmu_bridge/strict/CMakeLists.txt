# FMUs that fail on any call that the standards forbid. See instance.hpp.
add_library(strict_core OBJECT access.cpp instance.cpp knobs.cpp library.cpp resources.cpp saved_states.cpp)
add_library(strict_lag OBJECT lag.cpp)
add_library(strict_fmi3 OBJECT fmi3.cpp)
target_include_directories(strict_core PUBLIC "${PROJECT_SOURCE_DIR}/fmu_bridge/src")
target_compile_features(strict_core PUBLIC cxx_std_20)
# Tests predict the outputs to the last bit.
target_compile_options(strict_core PUBLIC -ffp-contract=off)
target_link_libraries(strict_lag PRIVATE strict_core)
target_link_libraries(strict_fmi3 PRIVATE strict_core)
set_target_properties(strict_core strict_lag strict_fmi3 PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

add_custom_target(strict_fmus)
function(add_strict_fmu name version)
    cmake_parse_arguments(PARSE_ARGV 2 strict "" "RESOURCES" "")
    add_library(${name} MODULE ${strict_UNPARSED_ARGUMENTS})
    target_link_libraries(${name} PRIVATE strict_core)
    set_target_properties(${name} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    add_fmu(${name} VERSION ${version} IDENTIFIER ${name} DESCRIPTION "${CMAKE_CURRENT_SOURCE_DIR}/${name}.xml"
        OUTPUT "${PROJECT_BINARY_DIR}/tests/fmus/${name}.fmu" RESOURCES "${strict_RESOURCES}")
    add_dependencies(strict_fmus ${name}_fmu)
endfunction()

set(resources "${CMAKE_CURRENT_SOURCE_DIR}/resources")
add_strict_fmu(strict1 1 fmi1.cpp $<TARGET_OBJECTS:strict_lag> RESOURCES "${resources}")
add_strict_fmu(strict2 2 fmi2.cpp $<TARGET_OBJECTS:strict_lag> RESOURCES "${resources}")
add_strict_fmu(strict3 3 $<TARGET_OBJECTS:strict_fmi3> $<TARGET_OBJECTS:strict_lag> RESOURCES "${resources}")
add_strict_fmu(events3 3 sawtooth.cpp $<TARGET_OBJECTS:strict_fmi3>)

add_library(hopper MODULE hopper.cpp)
target_include_directories(hopper PRIVATE "${PROJECT_SOURCE_DIR}/fmu_bridge/src")
target_compile_features(hopper PRIVATE cxx_std_20)
foreach(version 1 2 3)
    add_fmu(hopper NAME hopper${version} VERSION ${version} IDENTIFIER hopper
        DESCRIPTION "${CMAKE_CURRENT_SOURCE_DIR}/hopper${version}.xml"
        OUTPUT "${PROJECT_BINARY_DIR}/tests/fmus/hopper${version}.fmu")
    add_dependencies(strict_fmus hopper${version}_fmu)
endforeach()

add_executable(strict_tests strict_test.cpp)
target_compile_features(strict_tests PRIVATE cxx_std_20)
target_include_directories(strict_tests PRIVATE "${PROJECT_SOURCE_DIR}/fmu_bridge/src")
target_compile_definitions(strict_tests PRIVATE
    STRICT_SOURCE="${CMAKE_CURRENT_SOURCE_DIR}" STRICT_LIBRARIES="${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(strict_tests PRIVATE GTest::gtest_main ${CMAKE_DL_LIBS})
add_dependencies(strict_tests strict_fmus)
discover(strict_tests)
