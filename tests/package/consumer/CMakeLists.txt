cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

if(MUWARP_GIT_URL)
    include(FetchContent)
    FetchContent_Declare(muwarp GIT_REPOSITORY "${MUWARP_GIT_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(muwarp)
else()
    find_package(muwarp 0.1 REQUIRED)
endif()

add_executable(model main.cpp)
target_link_libraries(model PRIVATE muwarp::muwarp)
if(NOT MUWARP_GIT_URL)
    # Their own dependencies must be found too.
    target_link_libraries(model PRIVATE $<TARGET_NAME_IF_EXISTS:muwarp::fmu> $<TARGET_NAME_IF_EXISTS:muwarp::rti>)
endif()
