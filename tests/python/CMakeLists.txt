# The package is tested from the build folder. `scripts/test --fresh` tests it as pip installs it.
foreach(subject systems runs interpreter models)
    add_python_test(Python.${subject} . test_${subject})
    set_tests_properties(Python.${subject} PROPERTIES ENVIRONMENT_MODIFICATION
        "PYTHONPATH=path_list_prepend:${PROJECT_BINARY_DIR}/share/muwarp/python:${PROJECT_SOURCE_DIR}/tests/fmu_bridge")
endforeach()
