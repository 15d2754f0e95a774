find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# Open MPI leaks by design, so leaks are looked for only in the runs that do not start it.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    LSAN_OPTIONS=detect_leaks=0)
list(JOIN mpi_environment " " mpi_environment_text)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

# The kernel is tested as it is built. The tests' own code builds several times faster unoptimised.
add_compile_options(-O0)

add_library(test_support STATIC support/command.cpp support/layouts.cpp support/oracle.cpp support/script.cpp)
target_include_directories(test_support PUBLIC . "${PROJECT_SOURCE_DIR}/kernel/src")
target_compile_options(test_support PRIVATE -O1)
target_compile_definitions(test_support
    PUBLIC MUWARP_PHOLD="$<TARGET_FILE:muwarp-phold>" MUWARP_FAULTY="${CMAKE_CURRENT_BINARY_DIR}/faulty_program"
           MUWARP_EXAMPLES="${PROJECT_BINARY_DIR}/examples" MUWARP_SOURCE="${PROJECT_SOURCE_DIR}"
    PRIVATE MUWARP_MPIEXEC="${MPIEXEC_EXECUTABLE}" MUWARP_MPI_ENVIRONMENT="${mpi_environment_text}")
target_link_libraries(test_support PUBLIC muwarp muwarp_comm fmt::fmt GTest::gmock PRIVATE nlohmann_json::nlohmann_json)

function(add_test_program name)
    add_executable(${name} ${ARGN})
    target_link_libraries(${name} PRIVATE test_support GTest::gtest_main)
endfunction()

function(discover name)
    gtest_discover_tests(${name} ${ARGN} TIMEOUT 600 DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
endfunction()

# Waiting ranks spin, so they crawl beside another test.
function(add_mpi_test name ranks)
    add_test(NAME ${name} COMMAND "${MPIEXEC_EXECUTABLE}" --bind-to none -np ${ranks} ${CMAKE_CROSSCOMPILING_EMULATOR} ${ARGN})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 600 RUN_SERIAL ON)
endfunction()

add_executable(faulty_program kernel/program/faulty_program.cpp)
target_link_libraries(faulty_program PRIVATE test_support)
add_executable(recording_program files/recording_program.cpp)
target_link_libraries(recording_program PRIVATE muwarp)
add_executable(queues_program study/queues_program.cpp)
target_link_libraries(queues_program PRIVATE muwarp)
add_library(single_threaded_mpi MODULE files/single_threaded_mpi.cpp)
target_link_libraries(single_threaded_mpi PRIVATE MPI::MPI_CXX)

# All on one thread. Another seed in RC_PARAMS gives other random models.
add_test_program(kernel_tests
    kernel/dispatch/check_rollback_test.cpp
    kernel/dispatch/host_test.cpp
    kernel/site/output_test.cpp
    kernel/checkpoints/checkpoint_test.cpp
    kernel/worker/clocks_test.cpp
    kernel/cloning/cloning_test.cpp
    kernel/assembly/errors_test.cpp
    kernel/events/event_list_test.cpp
    kernel/naming/links_test.cpp
    kernel/assembly/mistakes_test.cpp
    kernel/assembly/modelling_test.cpp
    kernel/worker/oracle_test.cpp
    kernel/balancing/placement_test.cpp
    kernel/values/plain_test.cpp
    kernel/values/random_test.cpp
    kernel/site/saving_test.cpp
    kernel/site/streams_test.cpp
    kernel/naming/ties_test.cpp
    kernel/statistics/statistics_test.cpp
    kernel/values/time_test.cpp
    kernel/tuning/trials_test.cpp
    kernel/values/values_test.cpp
    kernel/worker/window_test.cpp
    models/agents_test.cpp
    models/society_test.cpp)
add_dependencies(kernel_tests muwarp-phold)
target_link_libraries(kernel_tests PRIVATE rapidcheck muwarp_society muwarp_work)
target_compile_definitions(kernel_tests PRIVATE MUWARP_COMPILER="${CMAKE_CXX_COMPILER}"
    MUWARP_BOOST="$<JOIN:$<TARGET_PROPERTY:Boost::headers,INTERFACE_INCLUDE_DIRECTORIES>, -I>")
if(MUWARP_SANITIZE)
    discover(kernel_tests PROPERTIES ENVIRONMENT "RC_PARAMS=seed=2 max_success=100")
else()
    discover(kernel_tests PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 max_success=500")
endif()

# The label 'threads' marks what ThreadSanitizer runs.
add_test_program(thread_tests comm/comm_test.cpp kernel/engine/folding_test.cpp kernel/steering/steering_test.cpp
    kernel/worker/threads_test.cpp kernel/tuning/tuning_test.cpp)
discover(thread_tests PROPERTIES LABELS threads PROCESSORS 2)

add_test_program(phold_tests phold/phold_test.cpp)
target_link_libraries(phold_tests PRIVATE muwarp_phold_model)
add_dependencies(phold_tests muwarp-phold)
discover(phold_tests TEST_FILTER "PholdOnThreads.*" PROPERTIES LABELS threads PROCESSORS 2)
discover(phold_tests TEST_FILTER "-PholdOnThreads.*" PROPERTIES PROCESSORS 2)

add_test_program(program_tests kernel/engine/ending_test.cpp kernel/program/program_test.cpp models/queueing_test.cpp)
target_link_libraries(program_tests PRIVATE muwarp_queueing)
add_dependencies(program_tests muwarp-phold faulty_program queueing minimal)
discover(program_tests PROPERTIES PROCESSORS 2)

# Files are read as users read them, with h5py.
function(add_python_test name folder module)
    add_test(NAME ${name} COMMAND /usr/bin/python3 -B -m unittest -v ${module}
        WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/${folder}")
    list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
    set(environment "MUWARP_BUILD=${PROJECT_BINARY_DIR}" "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/files"
        "MUWARP_MPIRUN=env ${mpi_environment_text} ${MPIEXEC_EXECUTABLE}" "MUWARP_EMULATOR=${emulator}")
    set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT "${environment}")
endfunction()
foreach(subject results checkpoints safety ranks placement reading report clones steering formats tuning statistics)
    add_python_test(Files.${subject} files test_${subject})
    set_tests_properties(Files.${subject} PROPERTIES PROCESSORS 2)
endforeach()

add_python_test(Study.replications study test_replications)
add_python_test(Study.theory study test_theory)
set_tests_properties(Study.replications Study.theory PROPERTIES PROCESSORS 2)
add_python_test(Scale comm test_scale)
add_python_test(Soak scripts test_soak)
add_python_test(Floors scripts test_floors)
add_python_test(Experiments scripts test_experiments)
set_tests_properties(Soak PROPERTIES PROCESSORS 2)
set_tests_properties(Scale PROPERTIES RUN_SERIAL ON)

add_test_program(mpi_tests kernel/assembly/mpi_test.cpp)
target_link_libraries(mpi_tests PRIVATE MPI::MPI_CXX)
add_mpi_test(Ranks.OwnCommunicator 4 $<TARGET_FILE:mpi_tests>)
add_mpi_test(Ranks.AgreeWithTheOracleOnTwo 2 $<TARGET_FILE:thread_tests> --gtest_filter=Threads.*:Round.*Real*:Tuning.*)
add_mpi_test(Ranks.AgreeWithTheOracleOnThree 3 $<TARGET_FILE:thread_tests> --gtest_filter=Threads.*:Round.*Real*:Reduce.*)

function(add_package_test name how)
    add_test(NAME ${name} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package/build_consumer" ${how}
        "${PROJECT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}" "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}" ${ARGN})
    set_tests_properties(${name} PROPERTIES TIMEOUT 900 PROCESSORS 2)
endfunction()
if(MUWARP_SANITIZE)
    add_package_test(Package.Installs installed "-DCMAKE_CXX_FLAGS=-fsanitize=${MUWARP_SANITIZE}")
else()
    add_package_test(Package.Installs installed)
    add_package_test(Package.IsFetchedByGitUrl fetched -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
    add_test(NAME Package.InstallsWithPip
        COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package/try_wheel" "${PROJECT_SOURCE_DIR}" /usr/bin/python3)
    set_tests_properties(Package.IsFetchedByGitUrl Package.InstallsWithPip PROPERTIES LABELS fresh TIMEOUT 1800)
    add_test(NAME Package.RunsFromTarballAndDeb COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/package/try_packages"
        "${PROJECT_SOURCE_DIR}" "${PROJECT_BINARY_DIR}" "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}")
    set_tests_properties(Package.RunsFromTarballAndDeb PROPERTIES TIMEOUT 900)
endif()

if(NOT MUWARP_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
    add_subdirectory(docs)
endif()
if(TARGET muwarp_rti)
    add_subdirectory(models/rti)
endif()
add_subdirectory(kernel/faults)
add_subdirectory(models/components)
if(MUWARP_BUILD_FMU)
    add_subdirectory(fmu_bridge)
endif()
if(MUWARP_BUILD_PYTHON)
    add_subdirectory(python)
endif()
