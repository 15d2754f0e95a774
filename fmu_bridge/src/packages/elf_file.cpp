#include "packages/elf_file.hpp"

#include <elf.h>

#include <algorithm>
#include <fstream>
#include <utility>

#include "muwarp/errors.hpp"

namespace muwarp::cosim {
namespace {

#if defined(__aarch64__)
constexpr Elf64_Half native_machine = EM_AARCH64;
#else
constexpr Elf64_Half native_machine = EM_X86_64;
#endif

/// Empty unless all of them are in the file.
template <class Entry>
std::vector<Entry> entries_at(std::istream& file, std::uint64_t offset, std::uint64_t count) {
    const auto size = static_cast<std::uint64_t>(file.seekg(0, std::ios::end).tellg());
    if (!file || offset > size || count > (size - offset) / sizeof(Entry)) return {};
    std::vector<Entry> entries(count);
    file.seekg(static_cast<std::streamoff>(offset));
    file.read(reinterpret_cast<char*>(entries.data()), static_cast<std::streamsize>(count * sizeof(Entry)));
    return entries;
}

}  // namespace

ElfFile::ElfFile(std::filesystem::path path) : path_(std::move(path)) {
    std::ifstream file(path_, std::ios::binary);
    const auto headers = entries_at<Elf64_Ehdr>(file, 0, 1);
    if (headers.empty()) return;
    const Elf64_Ehdr& header = headers.front();
    const auto sections = entries_at<Elf64_Shdr>(file, header.e_shoff, header.e_shnum);
    is_native_ = std::equal(header.e_ident, header.e_ident + SELFMAG, ELFMAG) &&
                 header.e_ident[EI_CLASS] == ELFCLASS64 && header.e_type == ET_DYN &&
                 header.e_machine == native_machine && sections.size() == header.e_shnum;
    const auto table = std::ranges::find(sections, Elf64_Word{SHT_DYNSYM}, &Elf64_Shdr::sh_type);
    if (!is_native_ || table == sections.end() || table->sh_link >= sections.size()) return;

    const Elf64_Shdr& strings = sections[table->sh_link];
    std::vector<char> names = entries_at<char>(file, strings.sh_offset, strings.sh_size);
    names.push_back('\0');
    const auto entries = entries_at<Elf64_Sym>(file, table->sh_offset, table->sh_size / sizeof(Elf64_Sym));
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const Elf64_Sym& entry = entries[i];
        if (entry.st_name >= names.size() || ELF64_ST_BIND(entry.st_info) == STB_LOCAL) continue;
        symbols_.push_back({&names[entry.st_name], entry.st_shndx != SHN_UNDEF,
                            ELF64_ST_BIND(entry.st_info) == STB_GNU_UNIQUE,
                            table->sh_offset + i * sizeof(Elf64_Sym)});
    }
}

const ElfFile::Symbol* ElfFile::export_ending(std::string_view ending) const {
    const auto found = std::ranges::find_if(
        symbols_, [&](const Symbol& symbol) { return symbol.is_defined && symbol.name.ends_with(ending); });
    return found != symbols_.end() ? &*found : nullptr;
}

// A unique symbol becomes what other compilers make of it.
void ElfFile::keep_to_itself(const std::vector<Symbol>& own) const {
    if (own.empty()) return;
    std::fstream file(path_, std::ios::binary | std::ios::in | std::ios::out);
    for (const Symbol& symbol : own) {
        for (Elf64_Sym entry : entries_at<Elf64_Sym>(file, symbol.offset, 1)) {
            if (symbol.is_unique) {
                entry.st_info = ELF64_ST_INFO(STB_WEAK, ELF64_ST_TYPE(entry.st_info));
            } else {
                entry.st_other = STV_PROTECTED;
            }
            file.seekp(static_cast<std::streamoff>(symbol.offset));
            file.write(reinterpret_cast<const char*>(&entry), sizeof entry);
        }
    }
    if (!file.flush()) throw RunError("cannot write to " + path_.string());
}

}  // namespace muwarp::cosim
