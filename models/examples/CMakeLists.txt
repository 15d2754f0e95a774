set(examples "${PROJECT_BINARY_DIR}/examples")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${examples}")

add_executable(minimal minimal/main.cpp)
target_link_libraries(minimal PRIVATE muwarp::muwarp)
install(FILES minimal/CMakeLists.txt minimal/main.cpp DESTINATION "${installed_examples}/minimal")

add_library(muwarp_queueing STATIC queueing/station.cpp)
target_include_directories(muwarp_queueing PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(muwarp_queueing PUBLIC muwarp::muwarp)
add_executable(queueing queueing/main.cpp)
target_link_libraries(queueing PRIVATE muwarp_queueing)

add_library(muwarp_society STATIC society/epidemic.cpp)
target_include_directories(muwarp_society PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(muwarp_society PUBLIC muwarp::muwarp)
add_executable(seir society/main.cpp)
target_link_libraries(seir PRIVATE muwarp_society)

add_executable(network network/main.cpp)
target_link_libraries(network PRIVATE muwarp::muwarp)

# For muwarp-run.
foreach(name epidemic agents traffic)
    configure_file(${name}/scenario.toml "${examples}/${name}/scenario.toml" COPYONLY)
    install(FILES ${name}/scenario.toml DESTINATION "${installed_examples}/${name}")
endforeach()
add_library(traffic MODULE traffic/traffic.cpp)
target_link_libraries(traffic PRIVATE muwarp::plugin)
set_target_properties(traffic PROPERTIES
    PREFIX "" LIBRARY_OUTPUT_DIRECTORY "${examples}/traffic" CXX_VISIBILITY_PRESET hidden)
install(TARGETS traffic DESTINATION "${installed_examples}/traffic")
