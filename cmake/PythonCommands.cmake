# muwarp-report and muwarp-control, and the pure Python that they start. Files are only copied, so no Python is needed.
foreach(script muwarp-control muwarp-report)
    configure_file(scripts/${script} bin/${script} COPYONLY)
    install(PROGRAMS scripts/${script} TYPE BIN)
endforeach()

file(GLOB_RECURSE python_files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
     python/muwarp/*.py python/muwarp/*.js python/muwarp/*.css)
foreach(python_file ${python_files})
    set(copy "${PROJECT_BINARY_DIR}/share/muwarp/${python_file}")
    if(python_file STREQUAL "python/muwarp/version.py")
        configure_file(${python_file} "${copy}" @ONLY)
    else()
        add_custom_command(OUTPUT "${copy}" DEPENDS "${PROJECT_SOURCE_DIR}/${python_file}" VERBATIM
            COMMAND "${CMAKE_COMMAND}" -E copy "${PROJECT_SOURCE_DIR}/${python_file}" "${copy}")
        list(APPEND python_copies "${copy}")
    endif()
    cmake_path(GET python_file PARENT_PATH python_folder)
    install(FILES "${copy}" DESTINATION "${CMAKE_INSTALL_BINDIR}/../share/muwarp/${python_folder}")
endforeach()
add_custom_target(muwarp_python_commands ALL DEPENDS ${python_copies})
