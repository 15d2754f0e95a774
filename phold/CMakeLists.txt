add_library(muwarp_phold_model STATIC model.cpp parameters.cpp topology.cpp)
target_include_directories(muwarp_phold_model PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")
target_link_libraries(muwarp_phold_model PUBLIC muwarp::muwarp PRIVATE muwarp_work)

add_executable(muwarp-phold main.cpp)
target_link_libraries(muwarp-phold PRIVATE muwarp_phold_model)
install(TARGETS muwarp-phold)
