#pragma once

#include <maswarp/model.hpp>
#include <vector>

/// The models that come with the `maswarp` program.
std::vector<mw::Definition> bundled_models();
