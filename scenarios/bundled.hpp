#pragma once

#include <maswarp/model.hpp>
#include <string_view>
#include <vector>

/// The models that come with the `maswarp` program.
std::vector<mw::Definition> bundled_models();
/// Throws std::out_of_range if none has this name.
mw::Definition bundled_model(std::string_view name);
