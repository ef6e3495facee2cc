#pragma once

#include <functional>
#include <string>

#include "model/compiled_model.hpp"

// Models at any size, at the density of their defaults.

namespace perf {

using mw::detail::CompiledModel;

CompiledModel flocking(int birds, const std::string& order);
CompiledModel phold(int processes);
CompiledModel schelling(int agents);
CompiledModel wealth(int agents);
CompiledModel wolfsheep(int side);
CompiledModel tileworld(int agents, int foresight);
CompiledModel custom_model(const std::function<void(mw::Model&)>& define);

}  // namespace perf
