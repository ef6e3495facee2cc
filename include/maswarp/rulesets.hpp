#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "maswarp/error.hpp"
#include "maswarp/self.hpp"

// Rule-based agents. Each time its timer fires, such an agent runs one cycle: it senses into its working memory, fires
// the rules of each ruleset in turn, and then performs the external actions that they queued.

namespace mw {

/// The private state of a rule-based agent. It is checkpointed if Memory can be.
template <class Memory>
struct Mind {
  Memory memory{};
  Time busy_until = 0;  // when the latencies of its last cycle end; cycles due before then are skipped
};

/// What a rule can do besides changing working memory. Actions and messages wait for the end of the cycle.
class Effectors {
 public:
  /// `build(Action&)` gives the guards and effects. It runs at the end of the cycle, after the rule has returned.
  template <class Build>
  void act(Build build) {
    queue_.emplace_back([build = std::move(build)](Activation& self, Time latency) {
      Action action = self.act(latency);
      build(action);
    });
  }

  /// `delay` counts from the end of the cycle.
  template <class M>
  void send(Id to, M message, Time delay = 0) {
    queue_.emplace_back([to, message = std::move(message), delay](Activation& self, Time latency) {
      self.send(to, message, delay > 0 ? self.timebase().after(latency, delay) : latency + delay);
    });
  }

  [[nodiscard]] Random& random() const { return self_.random(); }

 private:
  template <class, class>
  friend class Rulesystem;

  explicit Effectors(Activation& self) : self_(self) {}

  void add_latency(Time more) { latency_ = self_.timebase().after(latency_, more); }

  /// Returns when the cycle ends.
  Time perform() {
    for (const auto& queued : queue_) queued(self_, latency_);
    return self_.after(latency_);
  }

  Activation& self_;
  Time latency_ = 0;
  std::vector<std::function<void(Activation&, Time)>> queue_;
};

/// The behaviour of a kind whose private state is Mind<Memory>: `model.agent<Body, Mind<Memory>>(name, rulesystem)`.
template <class Body, class Memory>
class Rulesystem {
 public:
  using Agent = Self<Body, Mind<Memory>>;
  using Sensor = std::function<void(Agent&, Memory&)>;
  using Condition = std::function<bool(const Memory&)>;
  using Consequence = std::function<void(Memory&, Effectors&)>;

  /// Runs at every activation, to put messages, notifications and refusals in working memory for the next cycle.
  Rulesystem& listen(Sensor listener) {
    listeners_.push_back(std::move(listener));
    return *this;
  }

  /// Runs at the start of each cycle.
  Rulesystem& sense(Sensor sensor) {
    sensors_.push_back(std::move(sensor));
    return *this;
  }

  /// Begins a ruleset. In a cycle, its first rule whose condition holds fires, until none holds or `limit` have fired.
  Rulesystem& ruleset(const std::string& name, int limit = 1) {
    if (limit < 0) throw ModelError("the ruleset \"" + name + "\" has a negative limit");
    rulesets_.push_back({name, limit, {}});
    return *this;
  }

  /// Adds a rule to the last ruleset. Each firing makes the cycle end `latency` later.
  Rulesystem& rule(const std::string& name, Condition when, Consequence then, Time latency = 0) {
    if (rulesets_.empty()) throw ModelError("the rule \"" + name + "\" needs a ruleset() before it");
    if (!(latency >= 0)) throw ModelError("the rule \"" + name + "\" needs a latency of 0 or more");
    Ruleset& last = rulesets_.back();
    last.rules.push_back({last.name + ": " + name, std::move(when), std::move(then), latency});
    return *this;
  }

  void operator()(Agent& self) const {
    auto& [memory, busy_until] = self.state();
    for (const Sensor& listener : listeners_) listener(self, memory);
    if (!self.timer_fired() || self.now() < busy_until) return;
    for (const Sensor& sensor : sensors_) sensor(self, memory);
    Effectors effectors(self);
    for (const Ruleset& ruleset : rulesets_) {
      for (int fired = 0; fired < ruleset.limit; ++fired) {
        const Rule* rule = ruleset.first_that_holds(memory);
        if (rule == nullptr) break;
        self.note(rule->title);
        rule->then(memory, effectors);
        effectors.add_latency(rule->latency);
      }
    }
    busy_until = effectors.perform();
  }

 private:
  struct Rule {
    std::string title;
    Condition when;
    Consequence then;
    Time latency;
  };

  struct Ruleset {
    std::string name;
    int limit;
    std::vector<Rule> rules;

    [[nodiscard]] const Rule* first_that_holds(const Memory& memory) const {
      for (const Rule& rule : rules) {
        if (rule.when(memory)) return &rule;
      }
      return nullptr;
    }
  };

  std::vector<Sensor> listeners_;
  std::vector<Sensor> sensors_;
  std::vector<Ruleset> rulesets_;
};

}  // namespace mw
