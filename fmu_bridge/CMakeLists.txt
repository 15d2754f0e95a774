find_package(pugixml REQUIRED)
# Debian's CMake package for libzip fails unless its command-line tools are installed too.
find_path(ZIP_INCLUDE_DIR zip.h REQUIRED)
find_library(ZIP_LIBRARY zip REQUIRED)

find_package(yaml-cpp REQUIRED)
# The CMake package of SUNDIALS asks for all that any of its parts was built with, such as PETSc.
find_path(SUNDIALS_INCLUDE_DIR cvode/cvode.h REQUIRED)
# Shared libraries would take the place of the versions that many FMUs bring along.
set(sundials "")
foreach(part cvode kinsol nvecserial)
    find_library(SUNDIALS_${part}_ARCHIVE NAMES libsundials_${part}.a sundials_${part} REQUIRED)
    list(APPEND sundials ${SUNDIALS_${part}_ARCHIVE} -Wl,--exclude-libs=libsundials_${part}.a)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS src/*/*.cpp)
list(FILTER sources EXCLUDE REGEX "/src/schedule/[^/]*$")
# FMUs beside a model need none of these.
file(GLOB standing_alone CONFIGURE_DEPENDS src/driving/*.cpp src/masters/graph.cpp src/masters/local.cpp
     src/masters/operations.cpp)
list(REMOVE_ITEM sources ${standing_alone})

add_library(muwarp_fmu STATIC ${sources})
add_library(muwarp::fmu ALIAS muwarp_fmu)
set_target_properties(muwarp_fmu PROPERTIES EXPORT_NAME fmu)
target_include_directories(muwarp_fmu PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" PRIVATE src)
# Its loops are over a few values each, for which the set-up of vector code costs more than it saves.
target_compile_options(muwarp_fmu PRIVATE -fno-tree-vectorize)
target_include_directories(muwarp_fmu SYSTEM PRIVATE ${ZIP_INCLUDE_DIR} ${SUNDIALS_INCLUDE_DIR})
target_link_libraries(muwarp_fmu
    PUBLIC muwarp muwarp_text
    PRIVATE muwarp_comm fmt::fmt pugixml::pugixml yaml-cpp ${ZIP_LIBRARY} ${sundials} ${CMAKE_DL_LIBS}
            "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json>")
install(TARGETS muwarp_fmu EXPORT muwarp-targets)
install(DIRECTORY include/ TYPE INCLUDE)

add_subdirectory(src/schedule)
add_library(muwarp_cosim STATIC ${standing_alone})
add_library(muwarp::cosim ALIAS muwarp_cosim)
set_target_properties(muwarp_cosim PROPERTIES EXPORT_NAME cosim UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(muwarp_cosim PUBLIC muwarp_fmu PRIVATE muwarp_schedule fmt::fmt pugixml::pugixml)
install(TARGETS muwarp_cosim muwarp_schedule EXPORT muwarp-targets)
if(NOT MUWARP_BUILD_PROGRAMS AND NOT MUWARP_BUILD_TESTS)
    return()
endif()

add_subdirectory(examples)

add_executable(muwarp-cosim program/main.cpp)
target_include_directories(muwarp-cosim PRIVATE src)
target_link_libraries(muwarp-cosim PRIVATE muwarp_cosim fmt::fmt)
install(TARGETS muwarp-cosim)

target_sources(muwarp-run PRIVATE component/fmu_component.cpp)
target_link_libraries(muwarp-run PRIVATE muwarp_fmu)
configure_file(component/scenario.toml "${PROJECT_BINARY_DIR}/examples/pulse/scenario.toml" COPYONLY)
install(FILES component/scenario.toml DESTINATION "${installed_examples}/pulse")
