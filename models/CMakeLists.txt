# The layers for users' models are headers, and come with the library.
target_include_directories(muwarp INTERFACE "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
install(DIRECTORY include/ TYPE INCLUDE)
if(MUWARP_BUILD_RTI OR MUWARP_RTI_ROOT)
    add_subdirectory(rti)
    add_subdirectory(hla)
endif()
if(NOT MUWARP_BUILD_PROGRAMS AND NOT MUWARP_BUILD_TESTS)
    return()
endif()

add_library(muwarp_work STATIC work/work.cpp)
target_include_directories(muwarp_work PUBLIC "${PROJECT_SOURCE_DIR}")

add_subdirectory(components)
add_subdirectory(examples)
