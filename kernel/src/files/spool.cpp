#include "files/spool.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

Spool::Spool(std::string checkpoint_path) : checkpoint_path_(std::move(checkpoint_path)) {
    const std::string path = fmt::format("{}.{}.rows", checkpoint_path_, getpid());
    file_.open(path, std::ios::binary | std::ios::in | std::ios::out | std::ios::trunc);
    check();
    static_cast<void>(std::remove(path.c_str()));
}

void Spool::check() const {
    if (file_) return;
    throw RunError(fmt::format("--checkpoint: cannot write beside '{}': {}", checkpoint_path_,
                               std::generic_category().message(errno)));
}

Buffer& Spool::next_record() {
    if (latest_.size() >= (1U << 20)) {
        file_.seekp(0, std::ios::end);
        file_ << latest_.size() << ' ' << text_of(latest_.bytes()) << std::flush;
        check();
        ++stored_blocks_;
        latest_.clear();
    }
    return latest_;
}

void Spool::for_each_block(const std::function<void(Bytes)>& visit) {
    file_.seekg(0);
    std::string block;
    for (std::size_t index = 0; index < stored_blocks_; ++index) {
        std::streamsize size = 0;
        (file_ >> size).ignore();
        block.resize(static_cast<std::size_t>(size));
        file_.read(block.data(), size);
        check();
        visit(bytes_of(block));
    }
    if (!latest_.empty()) visit(latest_.bytes());
}

}  // namespace muwarp::detail
