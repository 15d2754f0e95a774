#include <filesystem>

#include <gtest/gtest.h>

#include "fuzzers.hpp"
#include "text/encoding.hpp"

namespace muwarp::cosim::fuzz {
namespace {

// The seeds, and each input on which fuzzing has found a fault.
TEST(FuzzCorpus, IsReadOrRefusedWithoutAFault) {
    for (const auto& [folder, read] : {std::pair{"table", &fuzz_table},
                                       {"description", &fuzz_description},
                                       {"system", &fuzz_system},
                                       {"scenario", &fuzz_scenario}}) {
        int files = 0;
        for (const auto& entry :
             std::filesystem::directory_iterator(std::filesystem::path(MUWARP_CORPUS) / folder)) {
            EXPECT_NO_THROW(read(read_file(entry.path(), 1U << 20))) << entry.path();
            ++files;
        }
        EXPECT_GT(files, 0) << folder;
    }
}

}  // namespace
}  // namespace muwarp::cosim::fuzz
