#include "packages/library.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <utility>

namespace muwarp::cosim {

Library::Library(std::shared_ptr<const Package> package)
    : package_(std::move(package)), file_(package_->fresh_binary()) {
    const Binary& binary = package_->binary();
    const Where fmu{package_->name()};
    if (binary.python != nullptr) binary.python->load(fmu);
    const int mode =
        RTLD_NOW | RTLD_LOCAL | (binary.stays_loaded && file_ == binary.file ? RTLD_NODELETE : 0);
    void* own = dlopen(file_.c_str(), mode);
    // A binary without a search path finds the libraries beside it only if they are loaded already.
    for (std::size_t loaded = SIZE_MAX;
         own == nullptr && std::exchange(loaded, handles_.size()) != handles_.size();) {
        for (const std::string& companion : binary.companions) {
            void* const handle = dlopen((file_.parent_path() / companion).c_str(), RTLD_NOW | RTLD_LOCAL);
            if (handle != nullptr && std::ranges::count(handles_, handle) == 0) handles_.push_back(handle);
        }
        own = dlopen(file_.c_str(), mode);
    }
    if (own == nullptr) {
        std::string cause = dlerror();
        if (const std::size_t at = cause.find(file_.string()); at != std::string::npos)
            cause.replace(at, file_.string().size(), binary.file.filename().string());
        if (binary.python != nullptr) {
            cause += "; " + binary.python->advice();
        } else if (cause.find("cannot open shared object") != std::string::npos) {
            cause += "; install that library, or add its folder to LD_LIBRARY_PATH";
        } else if (cause.find("version `") != std::string::npos) {
            cause += "; it was built for a newer system";
        }
        fmu.refuse("its binary does not load: {}", cause);
    }
    handles_.push_back(own);
}

Library::~Library() {
    for (; !handles_.empty(); handles_.pop_back()) dlclose(handles_.back());
    std::error_code ignored;
    if (file_ != package_->binary().file) std::filesystem::remove(file_, ignored);
}

void* Library::find(const std::string& symbol) const {
    void* const plain = dlsym(handles_.back(), symbol.c_str());
    return plain != nullptr ? plain : dlsym(handles_.back(), (package_->binary().prefix + symbol).c_str());
}

}  // namespace muwarp::cosim
