#pragma once

#include <functional>

#include "process/item.hpp"
#include "process/population.hpp"
#include "process/survey.hpp"

namespace mw::detail {

using EntrySink = std::function<void(const Entry&)>;

/// Fills an empty universe from the input and the model's set-up, and passes on its first entries.
/// Throws InputError or ModelError.
void populate(Universe& universe, Survey& survey, const Population& input, const EntrySink& sink);

}  // namespace mw::detail
