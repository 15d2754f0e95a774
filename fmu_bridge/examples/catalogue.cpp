#include <array>
#include <cinttypes>
#include <cstdio>
#include <cstring>

#include "engine/air_path.hpp"
#include "engine/controller.hpp"
#include "engine/cylinder.hpp"
#include "house/building.hpp"
#include "house/control.hpp"
#include "kit/model.hpp"
#include "lag.hpp"
#include "oscillator/mass.hpp"
#include "ship/control.hpp"
#include "ship/plant.hpp"

namespace muwarp::examples {
namespace {

/// Builds the table of no model but the one that is asked for.
template <class... M>
const Model* find_among(const char* text) {
    struct Entry {
        const char* name;
        const Model& (*model)();
    };
    const std::size_t length = std::strcspn(text, ":");
    for (const Entry& entry : std::array{Entry{M::about.name, model_of<M>}...}) {
        if (std::strlen(entry.name) == length && std::strncmp(entry.name, text, length) == 0) {
            return &entry.model();
        }
    }
    return nullptr;
}

}  // namespace

const Model* find_model(const char* text) {
    return find_among<Lag, house::Room, house::OuterWall, house::InnerWall, house::Thermostat, house::Clock,
                      ship::Reference, ship::Controller, ship::Allocation, ship::Thrusters, ship::Wind,
                      ship::Vessel, engine::Cylinder, engine::AirPath, engine::Controller, oscillator::Mass>(
        text);
}

Guid guid_of(const Model& model) {
    Guid guid{};
    std::snprintf(guid.data(), guid.size(), "%s:%016" PRIx64, model.about.name, model.table.fingerprint());
    return guid;
}

}  // namespace muwarp::examples
