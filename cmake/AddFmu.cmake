# add_fmu(TARGET VERSION 1|2|3 IDENTIFIER name DESCRIPTION modelDescription.xml OUTPUT file.fmu [RESOURCES folder]
#         [NAME name])
#
# Packs the MODULE library TARGET as an FMU, as part of the default build. The new target is NAME_fmu.
# NAME is TARGET unless given, which it must be to pack one library into several FMUs.
function(add_fmu target)
    cmake_parse_arguments(PARSE_ARGV 1 fmu "" "VERSION;IDENTIFIER;DESCRIPTION;OUTPUT;RESOURCES;NAME" "")
    if(NOT fmu_NAME)
        set(fmu_NAME ${target})
    endif()
    set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
    set(platform linux64)
    if(fmu_VERSION EQUAL 3)
        set(platform ${CMAKE_SYSTEM_PROCESSOR}-linux)
    endif()
    set(stage "${CMAKE_CURRENT_BINARY_DIR}/${fmu_NAME}.stage")
    set(entries modelDescription.xml binaries)
    if(fmu_RESOURCES)
        set(copy_resources COMMAND "${CMAKE_COMMAND}" -E copy_directory "${fmu_RESOURCES}" "${stage}/resources")
        list(APPEND entries resources)
    endif()
    get_filename_component(folder "${fmu_OUTPUT}" DIRECTORY)
    add_custom_command(OUTPUT "${fmu_OUTPUT}"
        COMMAND "${CMAKE_COMMAND}" -E make_directory "${stage}/binaries/${platform}" "${folder}"
        COMMAND "${CMAKE_COMMAND}" -E copy "$<TARGET_FILE:${target}>" "${stage}/binaries/${platform}/${fmu_IDENTIFIER}.so"
        COMMAND "${CMAKE_COMMAND}" -E copy "${fmu_DESCRIPTION}" "${stage}/modelDescription.xml"
        ${copy_resources}
        COMMAND "${CMAKE_COMMAND}" -E chdir "${stage}" "${CMAKE_COMMAND}" -E tar cf "${fmu_OUTPUT}" --format=zip ${entries}
        DEPENDS ${target} "${fmu_DESCRIPTION}"
        VERBATIM)
    add_custom_target(${fmu_NAME}_fmu ALL DEPENDS "${fmu_OUTPUT}")
endfunction()
