#include "files/hdf5.hpp"

#include <hdf5.h>

#include <algorithm>
#include <cstdlib>
#include <mutex>

namespace muwarp::detail::hdf5 {
namespace {

std::string innermost_error() {
    std::string text = "an HDF5 call failed";
    const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* out) -> herr_t {
        if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(out) = error->desc;
        return 0;
    };
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &text);
    // The system's own words, where the library quotes them amid its details.
    constexpr std::string_view quote = "error message = '";
    if (const auto at = text.find(quote); at != std::string::npos) {
        const std::size_t begin = at + quote.size();
        return text.substr(begin, text.find('\'', begin) - begin);
    }
    return text;
}

template <class Status>
Status check(Status status) {
    if (status < 0) throw Error(innermost_error());
    return status;
}

Handle access_list() {
    static std::once_flag started;
    std::call_once(started, [] {
        H5dont_atexit();  // its clean-up crashes on a file that could not be closed
        H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    });
    Handle list(H5Pcreate(H5P_FILE_ACCESS));
    check(H5Pset_libver_bounds(list.id(), H5F_LIBVER_V110, H5F_LIBVER_V110));
    // Many cluster file systems have no locks. Version 1.12.0 takes that only from the environment.
#if H5_VERSION_GE(1, 12, 1) || !H5_VERSION_GE(1, 11, 0)
    check(H5Pset_file_locking(list.id(), false, true));
#else
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
#endif
    check(
        H5Pset_sieve_buf_size(list.id(), 0));  // it would write back what lies beside, in another rank's part
    check(H5Pset_cache(list.id(), 0, 101, 1U << 16, 1));  // data passes once, in order
    return list;
}

Handle text_type(std::size_t size) {
    Handle type(H5Tcopy(H5T_C_S1));
    check(H5Tset_size(type.id(), size));
    check(H5Tset_cset(type.id(), H5T_CSET_UTF8));
    return type;
}

Handle element_type(const std::vector<Column>& columns) {
    if (columns.empty()) return Handle(H5Tcopy(H5T_NATIVE_UINT8));
    Handle type(H5Tcreate(H5T_COMPOUND, 8 * columns.size()));
    for (std::size_t i = 0; i < columns.size(); ++i) {
        check(H5Tinsert(type.id(), columns[i].name, 8 * i,
                        columns[i].type == Column::count ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE));
    }
    return type;
}

Handle type_of(Element element, bool stored) {
    switch (element) {
        case Element::number:
            return Handle(H5Tcopy(H5T_NATIVE_DOUBLE));
        case Element::number32:
            return Handle(H5Tcopy(stored ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE));
        case Element::integer:
            return Handle(H5Tcopy(H5T_NATIVE_INT64));
        case Element::count:
            return Handle(H5Tcopy(H5T_NATIVE_UINT64));
        case Element::flag:
            return Handle(H5Tcopy(stored ? H5T_NATIVE_UINT8 : H5T_NATIVE_UINT64));
        default:
            return text_type(H5T_VARIABLE);
    }
}

std::vector<hsize_t> extents(hsize_t rows, const std::vector<std::uint64_t>& shape) {
    std::vector<hsize_t> all(shape.size() + 1, rows);
    std::ranges::copy(shape, all.begin() + 1);
    return all;
}

Handle space_of(hsize_t size, hsize_t most) {
    return Handle(H5Screate_simple(1, &size, &most));
}

void set_attribute(hid_t object, const std::string& name, hid_t type, const void* value) {
    const Handle space(H5Screate(H5S_SCALAR));
    const Handle attribute(H5Acreate2(object, name.c_str(), type, space.id(), H5P_DEFAULT, H5P_DEFAULT));
    check(H5Awrite(attribute.id(), type, value));
}

std::optional<Handle> scalar_attribute(hid_t object, const std::string& name, H5T_class_t kind) {
    if (check(H5Aexists(object, name.c_str())) == 0) return std::nullopt;
    Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
    const Handle type(H5Aget_type(attribute.id()));
    const Handle space(H5Aget_space(attribute.id()));
    if (H5Tget_class(type.id()) != kind || H5Tis_variable_str(type.id()) > 0 ||
        H5Sget_simple_extent_npoints(space.id()) != 1)
        return std::nullopt;
    return attribute;
}

}  // namespace

Handle::Handle(std::int64_t id) : id_(check(id)) {}

Handle::~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
}

void Handle::close() {
    check(H5Idec_ref(std::exchange(id_, -1)));
}

std::uint64_t Handle::file_size() const {
    hsize_t size = 0;
    check(H5Fget_filesize(id_, &size));
    return size;
}

void Handle::set(const std::string& attribute, std::string_view text) const {
    set_attribute(id_, attribute, text_type(text.size() + 1).id(), std::string(text).c_str());
}

void Handle::set(const std::string& attribute, std::uint64_t count) const {
    set_attribute(id_, attribute, H5T_NATIVE_UINT64, &count);
}

void Handle::set(const std::string& attribute, double number) const {
    set_attribute(id_, attribute, H5T_NATIVE_DOUBLE, &number);
}

std::optional<std::string> Handle::text(const std::string& attribute) const {
    const auto found = scalar_attribute(id_, attribute, H5T_STRING);
    if (!found) return std::nullopt;
    const Handle type(H5Aget_type(found->id()));
    std::string text(H5Tget_size(type.id()), '\0');
    check(H5Aread(found->id(), type.id(), text.data()));
    return text.substr(0, text.find('\0'));
}

std::optional<std::uint64_t> Handle::count(const std::string& attribute) const {
    const auto found = scalar_attribute(id_, attribute, H5T_INTEGER);
    if (!found) return std::nullopt;
    std::uint64_t count = 0;
    check(H5Aread(found->id(), H5T_NATIVE_UINT64, &count));
    return count;
}

Handle create_file(const std::filesystem::path& path) {
    const Handle list = access_list();
    return Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, list.id()));
}

Handle open_file(const std::filesystem::path& path) {
    const Handle list = access_list();
    return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, list.id()));
}

Handle create_group(const Handle& parent, const std::string& name) {
    const Handle list(H5Pcreate(H5P_LINK_CREATE));
    check(H5Pset_create_intermediate_group(list.id(), 1));
    return Handle(H5Gcreate2(parent.id(), name.c_str(), list.id(), H5P_DEFAULT, H5P_DEFAULT));
}

Handle open_group(const Handle& parent, const std::string& name) {
    return Handle(H5Gopen2(parent.id(), name.c_str(), H5P_DEFAULT));
}

void link_if_any(const Handle& from, const Handle& to, const std::string& name) {
    if (check(H5Lexists(from.id(), name.c_str(), H5P_DEFAULT)) > 0)
        check(H5Lcreate_hard(from.id(), name.c_str(), to.id(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
}

void write_strings(const Handle& parent, const std::string& name, const std::vector<std::string>& strings) {
    std::vector<const char*> pointers(strings.size());
    std::ranges::transform(strings, pointers.begin(), [](const std::string& text) { return text.c_str(); });
    const Handle type = text_type(H5T_VARIABLE);
    const Handle space = space_of(strings.size(), strings.size());
    Handle dataset(
        H5Dcreate2(parent.id(), name.c_str(), type.id(), space.id(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    if (!strings.empty())
        check(H5Dwrite(dataset.id(), type.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                       static_cast<const void*>(pointers.data())));
    dataset.close();
}

Array::Array(Handle type, Handle dataset, std::vector<std::uint64_t> shape)
    : type_(std::move(type)), dataset_(std::move(dataset)), shape_(std::move(shape)) {}

Array Array::create(const Handle& parent, const std::string& name, Handle type, const Handle& stored_type,
                    const std::vector<std::uint64_t>& shape, std::uint64_t chunk_rows) {
    const int rank = static_cast<int>(shape.size()) + 1;
    std::vector<hsize_t> chunk = extents(chunk_rows, shape);
    std::vector<hsize_t> most = extents(H5S_UNLIMITED, shape);
    // A chunk cannot be empty, nor larger than a fixed extent.
    std::ranges::replace(chunk, hsize_t{0}, hsize_t{1});
    std::ranges::replace(most, hsize_t{0}, hsize_t{1});
    const Handle list(H5Pcreate(H5P_DATASET_CREATE));
    check(H5Pset_chunk(list.id(), rank, chunk.data()));
    const Handle space(H5Screate_simple(rank, extents(0, shape).data(), most.data()));
    Handle dataset(H5Dcreate2(parent.id(), name.c_str(), stored_type.id(), space.id(), H5P_DEFAULT, list.id(),
                              H5P_DEFAULT));
    return {std::move(type), std::move(dataset), shape};
}

Array Array::create(const Handle& parent, const std::string& name, const std::vector<Column>& columns) {
    return create(parent, name, element_type(columns), element_type(columns), {},
                  columns.empty() ? 16384 : 256);
}

Array Array::create(const Handle& parent, const std::string& name, Element element,
                    const std::vector<std::uint64_t>& shape, std::uint64_t chunk_rows) {
    return create(parent, name, type_of(element, false), type_of(element, true), shape, chunk_rows);
}

Array Array::reserve(const Handle& parent, const std::string& name, std::uint64_t size) {
    const Handle list(H5Pcreate(H5P_DATASET_CREATE));
    check(H5Pset_alloc_time(list.id(), H5D_ALLOC_TIME_EARLY));
    check(H5Pset_fill_time(list.id(), H5D_FILL_TIME_NEVER));
    Handle type = element_type({});
    Handle dataset(H5Dcreate2(parent.id(), name.c_str(), type.id(), space_of(size, size).id(), H5P_DEFAULT,
                              list.id(), H5P_DEFAULT));
    Array array(std::move(type), std::move(dataset), {});
    array.grows_ = false;
    return array;
}

std::uint64_t Array::offset() const {
    const haddr_t start = H5Dget_offset(dataset_.id());
    if (start == HADDR_UNDEF) throw Error("a dataset has no place in the file");
    return start + size_;
}

Array Array::open(const Handle& parent, const std::string& name, const std::vector<Column>& columns) {
    Handle type = element_type(columns);
    Array array(std::move(type), Handle(H5Dopen2(parent.id(), name.c_str(), H5P_DEFAULT)), {});
    const Handle space(H5Dget_space(array.dataset_.id()));
    if (H5Sget_simple_extent_ndims(space.id()) != 1) throw Error("a dataset is not a list");
    array.size_ = static_cast<std::uint64_t>(check(H5Sget_simple_extent_npoints(space.id())));
    return array;
}

Array Array::copy(const Handle& parent, const std::string& name) const {
    check(H5Dflush(dataset_.id()));
    check(H5Ocopy(dataset_.id(), ".", parent.id(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
    Array other(Handle(H5Tcopy(type_.id())), Handle(H5Dopen2(parent.id(), name.c_str(), H5P_DEFAULT)),
                shape_);
    other.size_ = size_;
    return other;
}

Handle Array::select(std::uint64_t first, std::uint64_t count) const {
    Handle space(H5Dget_space(dataset_.id()));
    std::vector<hsize_t> start(shape_.size() + 1);
    start.front() = first;
    check(H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, start.data(), nullptr,
                              extents(count, shape_).data(), nullptr));
    return space;
}

void Array::append(const void* elements, std::uint64_t count) {
    if (count == 0) return;
    if (grows_) check(H5Dset_extent(dataset_.id(), extents(size_ + count, shape_).data()));
    const std::vector<hsize_t> block = extents(count, shape_);
    if (std::ranges::count(block, hsize_t{0}) == 0) {
        const Handle space(H5Screate_simple(static_cast<int>(block.size()), block.data(), nullptr));
        check(H5Dwrite(dataset_.id(), type_.id(), space.id(), select(size_, count).id(), H5P_DEFAULT,
                       elements));
    }
    size_ += count;
}

void Array::read(std::uint64_t first, std::uint64_t count, void* elements) const {
    if (count == 0) return;
    check(H5Dread(dataset_.id(), type_.id(), space_of(count, count).id(), select(first, count).id(),
                  H5P_DEFAULT, elements));
}

}  // namespace muwarp::detail::hdf5
