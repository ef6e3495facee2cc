#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "maswarp/detail/devs.hpp"

// Parallel DEVS with variable structure. Each atomic model is an LP; coupled models and couplings are objects.
// See docs/devs.md.

namespace mw::devs {

/// A port is its name, its direction and the type of its values, which is any that a message may have.
/// Any model may use any port.
template <class V>
struct Input {
  std::string_view name;
};
template <class V>
struct Output {
  std::string_view name;
};

/// A kind of atomic model, from `Kinds::atomic`. A model's state may hold one.
template <class M>
struct Atomic {
  std::uint32_t index = UINT32_MAX;
};

/// Builds the tree of models. In a transition it reaches only the model's own coupled model and what lies in that, and
/// its changes apply after all transitions of the step.
class Structure {
 public:
  explicit Structure(Setup& setup) : senses_(setup), setup_(&setup) {}

  /// Without a parent, the top of a tree.
  Id add_coupled(Id parent = {});

  template <class M>
  Id add(Id parent, Atomic<M> atomic, const std::type_identity_t<M>& state = {}) {
    const detail::devs::Node node = node_in(parent, true);
    const Kind<detail::devs::Node, detail::devs::State<M>> kind{atomic.index};
    if (setup_ != nullptr) return setup_->spawn(kind, node, {{detail::devs::Stage::set_up}, state});
    return remember(self_->act().spawn(kind, node, {{detail::devs::Stage::created}, state}), node);
  }

  /// From one model to another in the same coupled model.
  template <class V>
  void couple(Id from, Output<V> output, Id to, Input<V> input) {
    link(coupling(from, output, to, input));
  }
  /// From a coupled model to one of its parts.
  template <class V>
  void couple(Id from, Input<V> outer, Id to, Input<V> inner) {
    link(coupling(from, outer, to, inner));
  }
  /// From a part to its coupled model.
  template <class V>
  void couple(Id from, Output<V> inner, Id to, Output<V> outer) {
    link(coupling(from, inner, to, outer));
  }

 protected:
  Structure(Activation& self, Id parent) : senses_(self), self_(&self), scope_(parent) {}

  template <class V>
  static detail::devs::Port key(Input<V> port) {
    return detail::devs::port_key(port.name, detail::registered_tag<V, detail::TypeUse::port>(), false);
  }
  template <class V>
  static detail::devs::Port key(Output<V> port) {
    return detail::devs::port_key(port.name, detail::registered_tag<V, detail::TypeUse::port>(), true);
  }

 private:
  friend class Transition;
  friend class Outbox;

  template <class From, class To>
  [[nodiscard]] std::optional<detail::devs::Coupling> coupling(Id from, From from_port, Id to, To to_port) const {
    return checked_coupling(from, key(from_port), to, key(to_port));
  }
  [[nodiscard]] std::optional<detail::devs::Coupling> checked_coupling(Id from, detail::devs::Port from_port, Id to,
                                                                       detail::devs::Port to_port) const;
  void link(const std::optional<detail::devs::Coupling>& coupling);
  [[nodiscard]] std::optional<detail::devs::Node> node(Id id) const;
  [[nodiscard]] detail::devs::Node node_in(Id parent, bool atomic) const;
  [[nodiscard]] bool lies_in(Id id, Id ancestor) const;
  void require_in_reach(Id coupled) const;
  Id remember(Id id, const detail::devs::Node& node);

  const Senses& senses_;
  Setup* setup_ = nullptr;
  Activation* self_ = nullptr;
  Id scope_;
  // What this transition has made or moved, which the world does not show yet.
  std::map<Id, detail::devs::Node> new_nodes_;
  std::map<Id, detail::devs::Coupling> new_couplings_;
};

/// What an atomic model's `output` writes to.
class Outbox {
 public:
  template <class V>
  void put(Output<V> port, const std::type_identity_t<V>& value) {
    route(Structure::key(port), detail::encoded(value));
  }

 private:
  friend class Kinds;

  explicit Outbox(Activation& self) : self_(self) {}

  void route(detail::devs::Port port, const std::string& bytes);

  Activation& self_;
};

/// What an atomic model's `internal`, `external` and `confluent` receive.
class Transition : public Structure {
 public:
  [[nodiscard]] Time now() const { return self_->now(); }
  /// Since the model's last transition.
  [[nodiscard]] Time elapsed() const { return elapsed_; }
  [[nodiscard]] Id id() const { return self_->id(); }
  [[nodiscard]] Id parent() const { return scope_; }

  /// All that arrives at the port in this step, by the sender's id and then as sent.
  template <class V>
  [[nodiscard]] std::vector<V> bag(Input<V> port) const {
    return letters_to<V>(key(port));
  }

  [[nodiscard]] Random& random() const { return self_->random(); }
  void tally(Tally tally, double amount = 1) { self_->tally(tally, amount); }
  void note(std::string_view text) { self_->note(text); }

  /// Deletes this model or another, with its couplings and its parts.
  void remove(Id model);
  template <class V, template <class> class From, template <class> class To>
  void uncouple(Id from, From<V> from_port, Id to, To<V> to_port) {
    unlink(coupling(from, from_port, to, to_port));
  }

  /// Asks the atomic model `host` to take this one into its coupled model. It gets an external transition in the next
  /// step, and this model gets one in the step after that, in which `moved` gives the answer.
  void request_move(Id host);
  [[nodiscard]] std::optional<bool> moved() const;
  /// Those that this transition does not `admit` are declined. One that it admits loses its couplings, and can be
  /// given new ones at once.
  [[nodiscard]] std::vector<Id> move_requests() const;
  void admit(Id mover);

  /// The conclusion arrives as an input. The deliberation must have been given to `Kinds::atomic`.
  template <class In, class Out>
  Ticket deliberate(Deliberation<In, Out> deliberation, const std::type_identity_t<In>& input, Time deadline = never) {
    require_listed(deliberation.index);
    return self_->deliberate(deliberation, input, deadline);
  }
  void cancel(Ticket ticket) { self_->cancel(ticket); }
  template <class In, class Out>
  [[nodiscard]] std::vector<Conclusion<Out>> conclusions(Deliberation<In, Out> deliberation) const {
    return letters_to<Conclusion<Out>>(detail::devs::conclusion_port(deliberation.index));
  }

 private:
  friend class Kinds;

  Transition(Activation& self, Id parent, Time elapsed, const std::vector<std::uint32_t>& deliberations);

  template <class V>
  [[nodiscard]] std::vector<V> letters_to(detail::devs::Port port) const {
    std::vector<V> values;
    for (const auto& letter : letters_) {
      if (letter.value.port == port) values.push_back(detail::from_bytes<V>(letter.value.bytes));
    }
    return values;
  }
  void unlink(const std::optional<detail::devs::Coupling>& coupling);
  void require_listed(std::uint32_t deliberation) const;
  void decline_the_rest();

  Time elapsed_;
  const std::vector<std::uint32_t>& deliberations_;
  std::vector<Message<detail::devs::Letter>> letters_;
};

/// Declares the kinds of atomic models. Make one for each model.
class Kinds {
 public:
  explicit Kinds(Model& model);

  /// M is the state, with these members; all but the first may be left out:
  ///   Time time_advance() const;  void output(Outbox&) const;
  ///   void internal(Transition&);  void external(Transition&);  void confluent(Transition&);
  /// Without `confluent`, the internal transition comes first, and then the external one with no time elapsed.
  template <class M, class... Deliberations>
  Atomic<M> atomic(const std::string& name, Deliberations... deliberations) {
    using Atom = Self<detail::devs::Node, detail::devs::State<M>>;
    const auto behaviour = [=, listed = std::vector<std::uint32_t>{deliberations.index...}](Atom& self) {
      (forward_conclusions(self, deliberations), ...);
      step(self, self.state().model, self.state().clock, listed);
    };
    return {model_.agent<detail::devs::Node, detail::devs::State<M>>(name, behaviour).index};
  }

 private:
  template <class In, class Out>
  static void forward_conclusions(Activation& self, Deliberation<In, Out> deliberation) {
    for (const Conclusion<Out>& conclusion : self.conclusions(deliberation))
      self.send(self.id(),
                detail::devs::Letter{detail::devs::conclusion_port(deliberation.index), detail::encoded(conclusion)});
  }

  template <class Atom, class M>
  static void step(Atom& self, M& model, detail::devs::Clock& clock, const std::vector<std::uint32_t>& listed) {
    using detail::devs::Duty;
    const Time elapsed = clock.stage == detail::devs::Stage::created ? 0 : self.since(clock.last);
    const Duty duty = next_duty(self, self.body(), clock);
    if (duty == Duty::none) return;
    if (duty == Duty::output) {
      Outbox outbox(self);
      if constexpr (requires { &M::output; }) std::as_const(model).output(outbox);
      return;
    }
    const bool may_count_down = duty == Duty::external && has_exact_timer(self);
    const Time rest = may_count_down ? std::as_const(model).time_advance() - elapsed : 0;
    Transition transition(self, self->parent, elapsed, listed);
    apply(model, transition, duty == Duty::internal || duty == Duty::confluent,
          duty == Duty::external || duty == Duty::confluent);
    transition.decline_the_rest();
    // After `left -= elapsed()` the timer stands, however much rounding has gathered in `left`.
    const Time left = std::as_const(model).time_advance();
    if (!may_count_down || left != rest) set_timer(self, left);
  }

  static bool has_exact_timer(const Activation& self) {
    return self.timebase().exactly_between(self.now(), self.context().actor.timer()).has_value();
  }
  static void set_timer(Activation& self, Time left) { self.wake_in(self.timebase().countdown(self.now(), left)); }

  template <class M>
  static void apply(M& model, Transition& transition, bool internal, bool external) {
    if constexpr (requires { &M::confluent; }) {
      if (internal && external) return model.confluent(transition);
    }
    if (internal) {
      if constexpr (requires { &M::internal; }) model.internal(transition);
      transition.elapsed_ = 0;
    }
    if constexpr (requires { &M::external; }) {
      if (external) model.external(transition);
    }
  }

  Model& model_;
};

}  // namespace mw::devs
