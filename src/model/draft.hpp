#pragma once

#include <deque>

#include "model/compiled_model.hpp"

namespace mw::detail {

/// A model's declarations while its function runs. Builders point into the deques.
struct Draft {
  ParamSource& params;
  CompiledModel compiled{};
  double reach = 1;
  bool has_tick = false;
  std::deque<TypeDecl> types{};
  std::deque<KindDecl> kinds{};
  std::deque<TopicDecl> topics{};
};

}  // namespace mw::detail
