# The gateway but for its link to the RTI needs nothing more than the services do.
target_sources(muwarp_rti PRIVATE exchange.cpp gateway.cpp link_thread.cpp)
target_link_libraries(muwarp_rti PRIVATE muwarp_comm Threads::Threads)
if(NOT MUWARP_RTI_ROOT)
    return()
endif()

find_path(MUWARP_RTI_INCLUDE RTI/RTI1516.h PATHS "${MUWARP_RTI_ROOT}" NO_DEFAULT_PATH
    PATH_SUFFIXES include/rti1516e include/ieee1516e include/HLA1516E include)
find_library(MUWARP_RTI_LIBRARY NAMES rti1516e rti1516e64 PATHS "${MUWARP_RTI_ROOT}" NO_DEFAULT_PATH
    PATH_SUFFIXES lib lib64 "lib/${CMAKE_LIBRARY_ARCHITECTURE}")
find_library(MUWARP_RTI_TIME_LIBRARY NAMES fedtime1516e fedtime1516e64 PATHS "${MUWARP_RTI_ROOT}" NO_DEFAULT_PATH
    PATH_SUFFIXES lib lib64 "lib/${CMAKE_LIBRARY_ARCHITECTURE}")
foreach(part MUWARP_RTI_INCLUDE MUWARP_RTI_LIBRARY MUWARP_RTI_TIME_LIBRARY)
    if(NOT ${part})
        message(FATAL_ERROR "No IEEE 1516.1-2010 RTI was found in ${MUWARP_RTI_ROOT}. Correct MUWARP_RTI_ROOT, or set ${part}.")
    endif()
endforeach()

# The standard's headers use what C++17 removed, so this target must not inherit the kernel's C++20.
add_library(muwarp_hla STATIC ieee_link.cpp)
add_library(muwarp::hla ALIAS muwarp_hla)
set_target_properties(muwarp_hla PROPERTIES EXPORT_NAME hla CXX_STANDARD 14)
target_include_directories(muwarp_hla PRIVATE ..)
target_include_directories(muwarp_hla SYSTEM PRIVATE "${MUWARP_RTI_INCLUDE}")
target_link_libraries(muwarp_hla INTERFACE muwarp_rti PRIVATE "${MUWARP_RTI_LIBRARY}" "${MUWARP_RTI_TIME_LIBRARY}")
install(TARGETS muwarp_hla EXPORT muwarp-targets)
