# One library holds every model and goes into every FMU, so that the examples take three compilations.
include_directories(. ../src)
# The same results whether or not the processor can fuse a multiplication and an addition.
add_compile_options(-ffp-contract=off)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

add_library(example_models OBJECT catalogue.cpp kit/table.cpp)
add_library(example_library MODULE kit/fmi2.cpp)
add_executable(describe-example kit/describe.cpp)
target_link_libraries(example_library PRIVATE example_models)
target_link_libraries(describe-example PRIVATE example_models)

add_custom_target(example_fmus)

# add_examples(FOLDER [GROUPS] MODELS name... [FILES file...])
#
# Builds and installs examples/FOLDER. GROUPS adds the OSP model description of each model.
function(add_examples folder)
    cmake_parse_arguments(PARSE_ARGV 1 example "GROUPS" "" "MODELS;FILES")
    get_filename_component(destination "${PROJECT_BINARY_DIR}/examples/${folder}" ABSOLUTE)
    foreach(file IN LISTS example_FILES)
        configure_file("${folder}/${file}" "${destination}/${file}" COPYONLY)
    endforeach()
    foreach(model IN LISTS example_MODELS)
        set(description "${CMAKE_CURRENT_BINARY_DIR}/${model}.xml")
        if(example_GROUPS)
            set(groups "${destination}/${model}_OspModelDescription.xml")
        endif()
        add_custom_command(OUTPUT "${description}" ${groups}
            COMMAND describe-example ${model} "${description}" ${groups}
            DEPENDS describe-example
            VERBATIM)
        add_fmu(example_library NAME example_${model} VERSION 2 IDENTIFIER ${model}
            DESCRIPTION "${description}" OUTPUT "${destination}/${model}.fmu")
        add_dependencies(example_fmus example_${model}_fmu)
        list(APPEND built "${destination}/${model}.fmu" ${groups})
    endforeach()
    list(TRANSFORM example_FILES PREPEND "${folder}/")
    cmake_path(SET installed NORMALIZE "${installed_examples}/${folder}")
    install(FILES ${built} ${example_FILES} DESTINATION "${installed}")
endfunction()

add_examples(. MODELS lag)
add_examples(house MODELS Clock Thermostat Room OuterWall InnerWall FILES OspSystemStructure.xml)
add_examples(ship GROUPS MODELS Reference PositionController Allocation Thrusters Wind Vessel
    FILES OspSystemStructure.xml scenario.json)
add_examples(oscillator MODELS Mass FILES OspSystemStructure.xml pushes.csv)
add_examples(engine MODELS Cylinder AirPath EngineController FILES OspSystemStructure.xml)
