#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "engine/kernel.hpp"

/// Processes with their subscriptions and pending events, as records that name no worker or slot. It is
/// how they reach a checkpoint or another worker, at a cut. The records are part of the checkpoint
/// format, which docs/files.md gives.
namespace muwarp::detail {

/// Throws an InputError that names `flag` and the first process type that cannot be packed.
void require_packable(const Model& model, std::string_view flag);

/// The same, if a `serialize` throws on the first process of a group, there or back. Collective.
void try_packing(Kernel& kernel, std::string_view flag);

/// Gives the buffer in which to write the next record, which concerns `address`.
using RecordSink = std::function<Buffer&(Address address)>;

/// Copies all that `site` holds. Publications are on every worker, so only worker 0 packs them.
void pack_all(Site& site, const RecordSink& sink);

/// The process that a pending event goes along with. Nothing for a publication, which every worker has.
std::optional<Address> owner_of(Site& site, const Event& event);

/// Copies the publications that are pending.
void pack_publications(Site& site, Buffer& out);

/// Packs and removes the processes that the placement now puts on another rank. `site` must be swept.
void pack_leavers(Site& site, const RecordSink& sink);

/// Sorts records by the rank that holds their process.
std::vector<std::string> records_by_rank(const Kernel& kernel, Bytes records);

/// Installs records that are for this rank, whose sites must be arranged. Returns how many were processes.
std::uint64_t unpack(Kernel& kernel, Bytes records);

}  // namespace muwarp::detail
