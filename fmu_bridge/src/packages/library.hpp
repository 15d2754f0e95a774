#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "packages/package.hpp"

namespace muwarp::cosim {

/// An instance's own copy of its FMU's binary, loaded with local symbols. Throws InputError.
class Library {
public:
    explicit Library(std::shared_ptr<const Package> package);
    Library(const Library&) = delete;
    Library& operator=(const Library&) = delete;
    ~Library();

    [[nodiscard]] const Package& package() const { return *package_; }
    /// Null if there is none.
    [[nodiscard]] void* find(const std::string& symbol) const;
    /// Leaves it loaded, so that none of its code runs again.
    void abandon() { handles_.clear(); }

private:
    std::shared_ptr<const Package> package_;
    std::filesystem::path file_;
    /// The last is the FMU's own.
    std::vector<void*> handles_;
};

}  // namespace muwarp::cosim
