#include "maswarp/devs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "maswarp/error.hpp"

namespace mw::detail::devs {
namespace {

constexpr Port request_port = 0;  // carries the mover's `stay`
constexpr Port answer_port = 2;
constexpr Port first_conclusion_port = 4;

/// Deleting another LP outright would also drop the changes of structure that it has just asked for. So it is told to
/// end itself, before it can give another output.
struct Dismissal {
  static const char* stored_name(StoredName /*key*/) { return "N2mw6detail4devs12_GLOBAL__N_19DismissalE"; }
};

bool is_output(Port port) { return port % 2 == 1; }

std::int32_t bucket_of(Id id) { return static_cast<std::int32_t>(id.value % 1000003); }

Query<Coupling> couplings_from(Id id) {
  return Query<Coupling>().where(&Coupling::bucket, bucket_of(id)).where(&Coupling::from, id);
}

void remove_with_couplings(Activation& self, Id id) {
  for (const auto& coupling : self.select(couplings_from(id))) self.act().remove(coupling.id);
  self.act().remove(id);
}

/// A coupled model can be deleted in the very step in which something enters it.
bool is_orphan(const Senses& senses, Node node) {
  while (node.parent) {
    const std::optional<Node> parent = senses.find<Node>(node.parent);
    if (!parent) return true;
    node = *parent;
  }
  return false;
}

}  // namespace

Port port_key(std::string_view name, const TypeTag& type, bool output) {
  constexpr Port above_our_own = Port{1} << 62U;
  return (XXH64(name.data(), name.size(), type.hash) >> 3U << 1U) + above_our_own + (output ? 1 : 0);
}

Port conclusion_port(std::uint32_t deliberation) { return first_conclusion_port + 2 * Port{deliberation}; }

Duty next_duty(Activation& self, const Node& node, Clock& clock) {
  const bool has_arrived = clock.stage == Stage::created || node.stay != clock.stay;
  if (!self.messages<Dismissal>().empty() || (has_arrived && is_orphan(self, node))) {
    remove_with_couplings(self, self.id());
    return Duty::none;
  }
  clock.stay = node.stay;
  const bool has_input = self.message_count() > 0;
  if (clock.stage == Stage::waiting && !has_input) {
    if (!self.timer_fired()) return Duty::none;
    clock.stage = Stage::imminent;
    self.wake_in(0);
    return Duty::output;
  }
  clock.last = self.now();
  if (std::exchange(clock.stage, Stage::waiting) == Stage::imminent)
    return has_input ? Duty::confluent : Duty::internal;
  return has_input ? Duty::external : Duty::start;
}

}  // namespace mw::detail::devs

namespace mw::devs {

using namespace detail::devs;

Kinds::Kinds(Model& model) : model_(model) {
  model.use_ports();
  model.type<Node>("devs_model")
      .attribute("parent", &Node::parent)
      .attribute("stay", &Node::stay)
      .attribute("atomic", &Node::atomic);
  model.type<Coupling>("devs_coupling")
      .attribute("bucket", &Coupling::bucket)
      .attribute("from", &Coupling::from)
      .attribute("from_port", &Coupling::from_port)
      .attribute("from_stay", &Coupling::from_stay)
      .attribute("to", &Coupling::to)
      .attribute("to_port", &Coupling::to_port)
      .attribute("to_stay", &Coupling::to_stay)
      .index(&Coupling::bucket);
}

Id Structure::add_coupled(Id parent) {
  const Node coupled = !parent && setup_ != nullptr ? Node{} : node_in(parent, false);
  return setup_ != nullptr ? setup_->create(coupled) : remember(self_->act().create(coupled), coupled);
}

Id Structure::remember(Id id, const Node& node) {
  new_nodes_[id] = node;
  return id;
}

std::optional<Node> Structure::node(Id id) const {
  const auto fresh = new_nodes_.find(id);
  return fresh != new_nodes_.end() ? fresh->second : senses_.find<Node>(id);
}

bool Structure::lies_in(Id id, Id ancestor) const {
  while (id && id != ancestor) id = node(id).value_or(Node{}).parent;
  return id == ancestor;
}

void Structure::require_in_reach(Id coupled) const {
  if (setup_ == nullptr && !lies_in(coupled, scope_))
    throw ModelError("a DEVS model can change the structure only inside its own coupled model");
}

Node Structure::node_in(Id parent, bool atomic) const {
  const std::optional<Node> found = node(parent);
  if (!found || found->atomic) throw ModelError("a DEVS model's parent must be a coupled model");
  require_in_reach(parent);
  return {parent, 0, atomic};
}

std::optional<Coupling> Structure::checked_coupling(Id from, Port from_port, Id to, Port to_port) const {
  const std::optional<Node> source = node(from);
  const std::optional<Node> target = node(to);
  if ((!source || !target) && setup_ == nullptr) return std::nullopt;  // a model cannot know who has just been deleted
  if (!source || !target) throw ModelError("a coupling names something that is no DEVS model");
  // The coupled model that each end faces.
  const Id here = is_output(from_port) ? source->parent : from;
  const Id there = is_output(to_port) ? to : target->parent;
  if (!here || here != there) {
    throw ModelError(fmt::format(
        "DEVS models {} and {} cannot be coupled by these ports: an output feeds a sibling's input or its parent's "
        "output, and a coupled model's input feeds a part's input",
        from.value, to.value));
  }
  require_in_reach(here);
  return Coupling{bucket_of(from), from, from_port, source->stay, to, to_port, target->stay};
}

void Structure::link(const std::optional<Coupling>& coupling) {
  if (setup_ != nullptr) {
    setup_->create(*coupling);
  } else if (coupling) {
    new_couplings_[self_->act().create(*coupling)] = *coupling;
  }
}

void Outbox::route(Port port, const std::string& bytes) {
  std::vector<std::tuple<Id, Port, Node>> hops{{self_.id(), port, self_.get<Node>(self_.id())}};
  for (std::size_t next = 0; next < hops.size(); ++next) {
    const auto [from, from_port, source] = hops[next];
    std::set<std::pair<Id, Port>> served;
    for (const auto& [id, offset, coupling] :
         self_.select(couplings_from(from).where(&Coupling::from_port, from_port))) {
      const std::optional<Node> target = self_.find<Node>(coupling.to);
      const bool holds = target && target->stay == coupling.to_stay && source.stay == coupling.from_stay;
      if (!holds || !served.emplace(coupling.to, coupling.to_port).second) {
        self_.act().remove(id);
      } else if (target->atomic) {
        self_.send(coupling.to, Letter{coupling.to_port, bytes});
      } else {
        hops.emplace_back(coupling.to, coupling.to_port, *target);
      }
    }
  }
}

Transition::Transition(Activation& self, Id parent, Time elapsed, const std::vector<std::uint32_t>& deliberations)
    : Structure(self, parent), elapsed_(elapsed), deliberations_(deliberations), letters_(self.messages<Letter>()) {}

void Transition::remove(Id model) {
  const std::optional<Node> found = node(model);
  if (!found) return;
  require_in_reach(found->parent);
  std::set<Id> doomed{model};
  if (!found->atomic) {
    for (const auto& other : self_->all<Node>()) {
      if (lies_in(other.id, model)) doomed.insert(other.id);
    }
    for (const auto& fresh : new_nodes_) {
      if (lies_in(fresh.first, model)) doomed.insert(fresh.first);
    }
  }
  for (const Id id : doomed) {
    if (self_->find(id, &Node::atomic).value_or(false)) {
      self_->send(id, Dismissal{});
    } else {
      remove_with_couplings(*self_, id);
    }
  }
}

void Transition::unlink(const std::optional<Coupling>& coupling) {
  if (!coupling) return;
  const std::string wanted = detail::encoded(*coupling);
  for (const auto& [id, offset, other] : self_->select(couplings_from(coupling->from))) {
    if (detail::encoded(other) == wanted) self_->act().remove(id);
  }
  for (const auto& [id, other] : new_couplings_) {
    if (detail::encoded(other) == wanted) self_->act().remove(id);
  }
}

// Requests and answers travel by actions, and so arrive among the next step's inputs.

void Transition::request_move(Id host) {
  if (host == id() || !node(host).value_or(Node{{}, 0, true}).atomic)
    throw ModelError("a DEVS model moves by asking another atomic model");
  self_->act().send(host, Letter{request_port, detail::encoded(self_->get<Node>(id()).stay)});
}

std::optional<bool> Transition::moved() const {
  const std::vector<bool> answers = letters_to<bool>(answer_port);
  if (answers.empty()) return std::nullopt;
  return std::find(answers.begin(), answers.end(), true) != answers.end();
}

std::vector<Id> Transition::move_requests() const {
  std::vector<Id> movers;
  for (const auto& letter : letters_) {
    if (letter.value.port == request_port) movers.push_back(letter.sender);
  }
  return movers;
}

void Transition::admit(Id mover) {
  const auto is_request = [&](const auto& letter) {
    return letter.sender == mover && letter.value.port == request_port;
  };
  const auto request = std::find_if(letters_.begin(), letters_.end(), is_request);
  if (request == letters_.end()) throw ModelError("a DEVS model can admit only one that asks for it in this step");
  const auto old_stay = detail::from_bytes<std::uint64_t>(request->value.bytes);
  const std::uint64_t stay = XXH64(&old_stay, sizeof(old_stay), id().value) >> 1U;
  // If it has asked several hosts, the guard lets only the first admit it.
  Action action = self_->act();
  action.require(mover, &Node::stay, old_stay).set(mover, &Node::stay, stay).set(mover, &Node::parent, parent());
  action.send(mover, Letter{answer_port, detail::encoded(true)});
  remember(mover, {parent(), stay, true});
}

void Transition::decline_the_rest() {
  for (const Id mover : move_requests()) {
    if (!new_nodes_.contains(mover)) self_->act().send(mover, Letter{answer_port, detail::encoded(false)});
  }
}

void Transition::require_listed(std::uint32_t deliberation) const {
  if (std::find(deliberations_.begin(), deliberations_.end(), deliberation) == deliberations_.end())
    throw ModelError("an atomic model can start only the deliberations that were given to Kinds::atomic");
}

}  // namespace mw::devs
