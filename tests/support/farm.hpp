#pragma once

#include "maswarp/model.hpp"

namespace mw::test {

/// A model with a value of every kind, for tests of input and output.
///
/// Its world is 10 by 4. An `animal` (x, y, age, is_tame, weight, mother) ages by one in each step, and has a young at
/// the age `breeds_at`. A `post` has x, y. The field `depth` starts at 7. The metric `ages` is the sum of all ages, and
/// `note_bytes` the size of the file `note`. At the step `ends_at` the run goes as `ending` says.
Definition farm();

}  // namespace mw::test
