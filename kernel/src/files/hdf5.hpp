#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// The little of HDF5 that results and checkpoints need. Only a rank's driving thread uses it.
namespace muwarp::detail::hdf5 {

/// Holds the library's innermost description of what went wrong.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Owns an identifier: a file, a group, a dataset, a type or the like.
class Handle {
public:
    /// Throws if `id` reports a failure.
    explicit Handle(std::int64_t id);
    Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
    Handle& operator=(Handle&&) = delete;
    ~Handle();

    [[nodiscard]] std::int64_t id() const { return id_; }
    /// Unlike the destructor, throws if what was buffered cannot be written.
    void close();

    [[nodiscard]] std::uint64_t file_size() const;

    void set(const std::string& attribute, std::string_view text) const;
    void set(const std::string& attribute, std::uint64_t count) const;
    void set(const std::string& attribute, double number) const;
    /// Nothing if there is no such attribute, or it is of another kind.
    [[nodiscard]] std::optional<std::string> text(const std::string& attribute) const;
    [[nodiscard]] std::optional<std::uint64_t> count(const std::string& attribute) const;

private:
    std::int64_t id_;
};

/// In the format of HDF5 1.10, in which all structure has checksums.
Handle create_file(const std::filesystem::path& path);
Handle open_file(const std::filesystem::path& path);
/// With any groups that lead to it.
Handle create_group(const Handle& parent, const std::string& name);
Handle open_group(const Handle& parent, const std::string& name);
/// Gives what `from` holds under `name` the same name in `to`.
void link_if_any(const Handle& from, const Handle& to, const std::string& name);
void write_strings(const Handle& parent, const std::string& name, const std::vector<std::string>& strings);

struct Column {
    enum Type : std::uint8_t { count, number };
    const char* name;
    Type type;
};

/// In memory each is 8 bytes: a double for both kinds of number, and a C string's address for a text.
enum class Element : std::uint8_t { number, number32, integer, count, flag, text };

/// A chunked dataset that grows along its first dimension.
class Array {
public:
    /// An element is a row of 8-byte columns; with no columns, a byte.
    static Array create(const Handle& parent, const std::string& name, const std::vector<Column>& columns);
    static Array open(const Handle& parent, const std::string& name, const std::vector<Column>& columns);

    /// `shape` gives the further dimensions.
    static Array create(const Handle& parent, const std::string& name, Element element,
                        const std::vector<std::uint64_t>& shape, std::uint64_t chunk_rows);

    /// So many bytes in one piece, which can also be written past the library, from `offset` in the file on.
    static Array reserve(const Handle& parent, const std::string& name, std::uint64_t size);
    [[nodiscard]] std::uint64_t offset() const;
    /// Counts such bytes as appended.
    void skip(std::uint64_t count) { size_ += count; }

    [[nodiscard]] Array copy(const Handle& parent, const std::string& name) const;

    [[nodiscard]] const Handle& dataset() const { return dataset_; }
    [[nodiscard]] std::uint64_t size() const { return size_; }
    void append(const void* elements, std::uint64_t count);
    void read(std::uint64_t first, std::uint64_t count, void* elements) const;
    void close() { dataset_.close(); }

private:
    Array(Handle type, Handle dataset, std::vector<std::uint64_t> shape);
    static Array create(const Handle& parent, const std::string& name, Handle type, const Handle& stored_type,
                        const std::vector<std::uint64_t>& shape, std::uint64_t chunk_rows);
    [[nodiscard]] Handle select(std::uint64_t first, std::uint64_t count) const;

    Handle type_;
    Handle dataset_;
    std::vector<std::uint64_t> shape_;
    std::uint64_t size_ = 0;
    bool grows_ = true;
};

/// Appends rows a chunk at a time. `Row` is a struct of 8-byte members with a static `columns()`.
template <class Row>
class Table {
public:
    Table(const Handle& parent, const std::string& name)
        : array_(Array::create(parent, name, Row::columns())) {}

    /// Begins with a copy of the rows of `other`.
    Table(Table& other, const Handle& parent, const std::string& name)
        : array_(other.array_.copy(parent, name)), rows_(other.rows_) {}

    void add(const Row& row) {
        rows_.push_back(row);
        if (rows_.size() == 1024) flush();
    }
    void close() {
        flush();
        array_.close();
    }

private:
    void flush() {
        array_.append(rows_.data(), rows_.size());
        rows_.clear();
    }

    Array array_;
    std::vector<Row> rows_;
};

}  // namespace muwarp::detail::hdf5
