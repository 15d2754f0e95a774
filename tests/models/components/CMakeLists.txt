add_test_program(component_tests component_test.cpp)
target_link_libraries(component_tests PRIVATE muwarp_components)
discover(component_tests)

add_python_test(Components.run . test_run)
set_tests_properties(Components.run PROPERTIES PROCESSORS 2)
