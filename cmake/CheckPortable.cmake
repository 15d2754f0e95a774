# Run by cpack: a package must start on any processor of its architecture.
if(" ${CPACK_MUWARP_FLAGS}" MATCHES " (-march=[^ ]*|-mcpu=[^ ]*|-m(avx|sse[34]|ssse3|fma|bmi)[^ ]*)")
    message(FATAL_ERROR "This build has ${CMAKE_MATCH_1}, so its packages would not run on every processor. "
        "Configure a build without it.")
endif()
