#include "maswarp/outside.hpp"

#include "layers/agent_link.hpp"
#include "maswarp/error.hpp"

namespace mw {

std::vector<Json> Outside::ask(const Activation& self, std::uint32_t kind, const Json& percept) const {
  if (!link_) throw ModelError("no program plays the role \"" + role_ + "\": name one with --agent");
  // Any other kind may run ahead, and a program cannot be rolled back.
  if (kind != kind_) throw ModelError("only the kind that was opened as \"" + role_ + "\" may ask for it");
  return link_->ask({role_, self.id(), self.now(), percept});
}

}  // namespace mw
