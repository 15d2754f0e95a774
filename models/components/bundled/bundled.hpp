#pragma once

#include <muwarp/component.hpp>

/// The components that muwarp-run has without plug-ins. Checkpoints store the names of their types.
namespace muwarp::bundled {

using components::Catalog;
using components::Description;
using components::Entity;
using components::EntityId;
using components::Group;
using components::Signal;

struct Tick {};

void add_agents(Catalog& catalog);
void add_epidemic(Catalog& catalog);
void add_signals(Catalog& catalog);

}  // namespace muwarp::bundled
