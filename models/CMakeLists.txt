add_library(muwarp_queueing STATIC queueing/station.cpp)
target_include_directories(muwarp_queueing PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(muwarp_queueing PUBLIC muwarp::muwarp)

add_executable(queueing queueing/main.cpp)
target_link_libraries(queueing PRIVATE muwarp_queueing)
add_executable(minimal minimal/main.cpp)
target_link_libraries(minimal PRIVATE muwarp::muwarp)
set_target_properties(queueing minimal PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/examples")
