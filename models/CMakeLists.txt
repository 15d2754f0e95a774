# The layers for users' models are headers, and come with the library.
target_include_directories(muwarp PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
install(DIRECTORY include/ TYPE INCLUDE)
if(NOT MUWARP_BUILD_PROGRAMS AND NOT MUWARP_BUILD_TESTS)
    return()
endif()

add_library(muwarp_work STATIC work/work.cpp)
target_include_directories(muwarp_work PUBLIC "${PROJECT_SOURCE_DIR}")

add_library(muwarp_queueing STATIC queueing/station.cpp)
target_include_directories(muwarp_queueing PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(muwarp_queueing PUBLIC muwarp::muwarp)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/examples")
add_executable(minimal minimal/main.cpp)
target_link_libraries(minimal PRIVATE muwarp::muwarp)
add_executable(queueing queueing/main.cpp)
target_link_libraries(queueing PRIVATE muwarp_queueing)
add_executable(agent-benchmark agents/main.cpp)
target_link_libraries(agent-benchmark PRIVATE muwarp::muwarp muwarp_work)
