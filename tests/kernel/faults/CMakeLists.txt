add_test_program(fault_tests missteps.cpp safe_test.cpp speculation_test.cpp)
# The frames that a fault skips leak by design.
discover(fault_tests TEST_FILTER "-FaultsOnThreads.*" PROPERTIES ENVIRONMENT LSAN_OPTIONS=detect_leaks=0)
discover(fault_tests TEST_FILTER "FaultsOnThreads.*"
    PROPERTIES ENVIRONMENT LSAN_OPTIONS=detect_leaks=0 LABELS threads PROCESSORS 2)
add_mpi_test(Ranks.SurviveFaults 2 $<TARGET_FILE:fault_tests> --gtest_filter=FaultsOnThreads.*)
