find_package(pugixml REQUIRED)

add_library(muwarp_rti STATIC ambassador.cpp classes.cpp fom.cpp reflector.cpp values.cpp)
add_library(muwarp::rti ALIAS muwarp_rti)
set_target_properties(muwarp_rti PROPERTIES EXPORT_NAME rti)
target_include_directories(muwarp_rti PRIVATE ..)
target_link_libraries(muwarp_rti PUBLIC muwarp PRIVATE muwarp_text)
install(TARGETS muwarp_rti EXPORT muwarp-targets)
