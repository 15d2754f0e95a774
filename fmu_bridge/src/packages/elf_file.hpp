#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace muwarp::cosim {

/// The dynamic symbols of a shared library, which is read without being loaded.
class ElfFile {
public:
    struct Symbol {
        std::string name;
        bool is_defined;
        /// g++ marks the statics of inline functions and templates so, and the loader then keeps one of each
        /// name for the whole process.
        bool is_unique;
        /// Of its entry in the file.
        std::uint64_t offset;
    };

    explicit ElfFile(std::filesystem::path path);

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    /// It is a whole shared library for this processor.
    [[nodiscard]] bool is_native() const { return is_native_; }
    /// Those that other libraries see or supply. None if its section headers were stripped.
    [[nodiscard]] const std::vector<Symbol>& symbols() const { return symbols_; }
    /// The first that it defines with this ending. Null if there is none.
    [[nodiscard]] const Symbol* export_ending(std::string_view ending) const;
    /// Changes the file so that the library uses its own definitions of these, whatever else is loaded.
    void keep_to_itself(const std::vector<Symbol>& own) const;

private:
    std::filesystem::path path_;
    bool is_native_ = false;
    std::vector<Symbol> symbols_;
};

}  // namespace muwarp::cosim
