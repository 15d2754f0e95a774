# What the readers of files share. It is internal, and installed only because static libraries link to it.
add_library(muwarp_text STATIC encoding.cpp words.cpp)
target_include_directories(muwarp_text PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>")
target_link_libraries(muwarp_text PUBLIC muwarp fmt::fmt)
install(TARGETS muwarp_text EXPORT muwarp-targets)

# Whatever includes text/xml.hpp requires pugixml itself.
find_package(pugixml QUIET)
if(pugixml_FOUND)
    target_sources(muwarp_text PRIVATE xml.cpp)
    target_link_libraries(muwarp_text PUBLIC pugixml::pugixml)
endif()
