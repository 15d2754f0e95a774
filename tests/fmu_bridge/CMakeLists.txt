add_subdirectory(strict)

set(fuzzers fuzz/reader_fuzzers.cpp fuzz/table_fuzzer.cpp)
add_compile_definitions(
    MUWARP_CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus"
    MUWARP_STRICT_DESCRIPTION="${CMAKE_CURRENT_SOURCE_DIR}/strict/strict3.xml"
    MUWARP_TEST_FMUS="${PROJECT_BINARY_DIR}/tests/fmus")

file(GLOB unit_tests CONFIGURE_DEPENDS *_test.cpp)
add_test_program(fmu_tests ${fuzzers} fuzz/corpus_test.cpp schedule/schedule_test.cpp ${unit_tests})
target_link_libraries(fmu_tests PRIVATE muwarp_cosim muwarp_schedule nlohmann_json::nlohmann_json)
add_dependencies(fmu_tests strict_fmus example_fmus)
discover(fmu_tests)

if(MUWARP_SANITIZE MATCHES fuzzer)
    add_executable(fuzz_readers ${fuzzers})
    target_include_directories(fuzz_readers PRIVATE "${PROJECT_SOURCE_DIR}/fmu_bridge/src")
    target_link_libraries(fuzz_readers PRIVATE muwarp_fmu fmt::fmt -fsanitize=fuzzer)
endif()

file(GLOB subjects CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" test_*.py)
list(TRANSFORM subjects REPLACE "^test_(.*)\\.py$" "\\1")
foreach(subject ${subjects})
    add_python_test(Cosim.${subject} . test_${subject})
endforeach()
add_python_test(Cosim.examples examples test_examples)
set_tests_properties(Cosim.masters PROPERTIES LABELS threads)
set_tests_properties(Cosim.masters Cosim.ranks PROPERTIES PROCESSORS 2)
