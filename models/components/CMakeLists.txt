# The compiled toml++ spares the build its implementation.
find_path(TOML_INCLUDE_DIR toml++/toml.h REQUIRED)
find_library(TOML_LIBRARY tomlplusplus)

add_library(muwarp_components STATIC
    src/connections.cpp
    src/declare.cpp
    src/describe.cpp
    src/entity.cpp
    src/library.cpp
    src/scenario.cpp
    src/setting.cpp
    src/toml.cpp
    src/wiring.cpp)
set_target_properties(muwarp_components PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(muwarp_components PUBLIC src)
target_include_directories(muwarp_components SYSTEM PRIVATE ${TOML_INCLUDE_DIR})
target_link_libraries(muwarp_components PUBLIC muwarp muwarp_text PRIVATE ${CMAKE_DL_LIBS})
if(TOML_LIBRARY)
    target_compile_definitions(muwarp_components PRIVATE TOML_HEADER_ONLY=0)
    target_link_libraries(muwarp_components PRIVATE ${TOML_LIBRARY})
endif()

add_executable(muwarp-run bundled/agents.cpp bundled/epidemic.cpp bundled/signals.cpp program/main.cpp)
# Plug-ins call the program's own kernel, so it holds and exports all of it. It exports nothing else, lest
# an FMU get its copy of some library.
target_link_libraries(muwarp-run PRIVATE
    -Wl,--whole-archive muwarp_components muwarp -Wl,--no-whole-archive muwarp_work)
target_link_options(muwarp-run PRIVATE "LINKER:--dynamic-list=${CMAKE_CURRENT_SOURCE_DIR}/program/exports.list")
install(TARGETS muwarp-run)

# What a plug-in links to: the headers, without a second kernel.
add_library(muwarp_plugin INTERFACE)
add_library(muwarp::plugin ALIAS muwarp_plugin)
set_target_properties(muwarp_plugin PROPERTIES EXPORT_NAME plugin)
target_compile_features(muwarp_plugin INTERFACE cxx_std_20)
target_compile_options(muwarp_plugin INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off>")
target_include_directories(muwarp_plugin INTERFACE
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/kernel/include;${PROJECT_SOURCE_DIR}/models/include>"
    "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(muwarp_plugin INTERFACE Boost::serialization)
install(TARGETS muwarp_plugin EXPORT muwarp-targets)
