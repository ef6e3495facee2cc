#pragma once

#include <functional>
#include <string>

#include "model/compiled_model.hpp"

// Models at any size, at the density of their defaults.

namespace perf {

using mw::detail::Blueprint;

Blueprint flocking(int birds, const std::string& order);
Blueprint phold(int processes);
Blueprint schelling(int agents);
Blueprint wolfsheep(int side);
Blueprint tileworld(int agents, int foresight);
Blueprint custom_model(const std::function<void(mw::Model&)>& define);

}  // namespace perf
