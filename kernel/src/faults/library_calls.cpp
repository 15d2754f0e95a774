#include "faults/library_calls.hpp"

#include <dlfcn.h>
#include <link.h>
#include <unwind.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <mutex>
#include <span>

#include "muwarp/detail/per_thread.hpp"

namespace muwarp::detail {
namespace {

struct CodeRange {
    std::uintptr_t begin = 0;
    std::uintptr_t end = 0;

    [[nodiscard]] bool contains(std::uintptr_t address) const { return address >= begin && address < end; }
};

// One from each of the C library, the loader and the unwinder.
constexpr std::array library_symbols{"gnu_get_libc_version", "__tls_get_addr", "_Unwind_Find_FDE"};
// An allocator may be linked into the program itself, as a sanitizer's is.
constexpr std::array allocator_symbols{"malloc",
                                       "calloc",
                                       "realloc",
                                       "free",
                                       "aligned_alloc",
                                       "_Znwm",
                                       "_Znam",
                                       "_ZdlPv",
                                       "_ZdlPvm",
                                       "_ZdaPv",
                                       "_ZnwmSt11align_val_t",
                                       "_ZdlPvSt11align_val_t",
                                       "_ZdaPvm",
                                       "_ZnwmRKSt9nothrow_t",
                                       "_ZdlPvmSt11align_val_t"};

std::array<CodeRange, library_symbols.size()> library_code;
std::array<std::uintptr_t, allocator_symbols.size()> allocator_entries;
MUWARP_PER_THREAD bool is_diverted = false;

std::uintptr_t address_of_symbol(const char* name) {
    return std::bit_cast<std::uintptr_t>(dlsym(RTLD_DEFAULT, name));
}

CodeRange segment_around(std::uintptr_t address) {
    CodeRange found{address, address};
    dl_iterate_phdr(
        [](dl_phdr_info* object, std::size_t /*size*/, void* result) {
            auto& range = *static_cast<CodeRange*>(result);
            for (const auto& header : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
                const std::uintptr_t begin = object->dlpi_addr + header.p_vaddr;
                const CodeRange segment{begin, begin + header.p_memsz};
                if (header.p_type == PT_LOAD && segment.contains(range.begin)) range = segment;
            }
            return 0;
        },
        &found);
    return found;
}

/// Goes outwards from the interrupted frame.
struct StackWalk {
    static constexpr int most_frames = 48;

    int frames = 0;
    bool only_library_so_far = true;
    bool callee_may_hold_lock = false;
    bool found = false;
    /// Where the outermost call that may hold a lock keeps its return address.
    std::uintptr_t* return_slot = nullptr;

    void visit(_Unwind_Context* context) {
        int is_interrupted = 0;
        const std::uintptr_t address = _Unwind_GetIPInfo(context, &is_interrupted);
        if (frames == 0 && is_interrupted == 0) return;  // the signal handler's own
        ++frames;
        if (callee_may_hold_lock) {
            auto* const slot = std::bit_cast<std::uintptr_t*>(_Unwind_GetCFA(context)) - 1;
            return_slot = *slot == address ? slot : nullptr;
        }
        only_library_so_far &=
            std::ranges::any_of(library_code, [&](const CodeRange& code) { return code.contains(address); });
        const std::uintptr_t function = _Unwind_GetRegionStart(context);
        callee_may_hold_lock =
            only_library_so_far || (function != 0 && std::ranges::count(allocator_entries, function) > 0);
        found |= callee_may_hold_lock;
    }

    void run() {
        _Unwind_Backtrace(
            [](_Unwind_Context* context, void* self) {
                auto& walk = *static_cast<StackWalk*>(self);
                walk.visit(context);
                return walk.frames < most_frames ? _URC_NO_REASON : _URC_END_OF_STACK;
            },
            this);
    }
};

}  // namespace

void locate_libraries() {
    static std::once_flag located;
    std::call_once(located, [] {
        std::ranges::transform(allocator_symbols, allocator_entries.begin(), address_of_symbol);
        std::ranges::transform(library_symbols, library_code.begin(), [](const char* name) {
            const CodeRange code = segment_around(address_of_symbol(name));
            return code.contains(std::bit_cast<std::uintptr_t>(&locate_libraries)) ? CodeRange{} : code;
        });
        StackWalk().run();  // the unwinder's first use is not fit for a signal handler
    });
}

bool divert_library_call([[maybe_unused]] void (*instead)()) {
    if (is_diverted) return true;
    StackWalk walk;
    walk.run();
#ifdef __x86_64__
    if (walk.return_slot != nullptr) {
        *walk.return_slot = std::bit_cast<std::uintptr_t>(instead);
        is_diverted = true;
    }
#endif
    return walk.found;
}

void forget_diversion() {
    is_diverted = false;
}

}  // namespace muwarp::detail
