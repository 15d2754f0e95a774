# A project of its own, to copy: it builds the model against an installed muwarp.
cmake_minimum_required(VERSION 3.22)
project(model LANGUAGES CXX)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()

find_package(muwarp REQUIRED)
add_executable(model main.cpp)
target_link_libraries(model PRIVATE muwarp::muwarp)
