#include "maswarp/devs.hpp"

#include <fmt/format.h>

#include <atomic>

#include "scenarios/bundled.hpp"
#include "support/every_way.hpp"

namespace mw::test {
namespace {

using devs::Outbox;
using devs::Structure;
using devs::Transition;

constexpr devs::Input<int> in{"in"};
constexpr devs::Output<int> out{"out"};

std::string listed(const std::vector<int>& bag) {
  std::string text;
  for (const int value : bag) text += fmt::format(" {}", value);
  return text;
}

/// Puts out each value after its pause.
struct Source {
  std::vector<std::pair<Time, int>> plan;

  [[nodiscard]] Time time_advance() const { return plan.empty() ? never : plan.front().first; }
  void output(Outbox& outbox) const { outbox.put(out, plan.front().second); }
  void internal(Transition& /*transition*/) { plan.erase(plan.begin()); }
};

struct Sink {
  std::string name = "sink";

  static Time time_advance() { return never; }
  void external(Transition& transition) const {
    say(transition, fmt::format("{} {} gets{}", transition.now(), name, listed(transition.bag(in))));
  }
};

/// Serves one job at a time, and loses those that arrive meanwhile.
struct Server {
  Time service = 0;
  Time left = never;
  int job = 0;

  [[nodiscard]] Time time_advance() const { return left; }
  void output(Outbox& outbox) const { outbox.put(out, job); }
  void internal(Transition& /*transition*/) { left = never; }
  void external(Transition& transition) {
    say(transition,
        fmt::format("{} server gets{} after {}", transition.now(), listed(transition.bag(in)), transition.elapsed()));
    if (left == never) job = transition.bag(in).front();
    left = left == never ? service : left - transition.elapsed();
  }
};

/// The same, but a job that arrives just as another ends is lost too.
struct SlowServer {
  Server server;

  [[nodiscard]] Time time_advance() const { return server.left; }
  void output(Outbox& outbox) const { server.output(outbox); }
  void internal(Transition& transition) { server.internal(transition); }
  void external(Transition& transition) { server.external(transition); }
  void confluent(Transition& transition) {
    server.external(transition);
    server.internal(transition);
  }
};

/// Admits whoever asks and couples `news` to it, until it has had any input.
struct Host {
  Id news;
  bool closed = false;

  static Time time_advance() { return never; }
  void external(Transition& transition) {
    closed = closed || !transition.bag(in).empty();
    if (closed) return;
    for (const Id mover : transition.move_requests()) {
      transition.admit(mover);
      transition.couple(news, out, mover, in);
    }
  }
};

/// Does what the test says in each of its transitions. Its one internal transition is at `due`, after an output of 9.
struct Puppet {
  std::size_t part = 0;
  Time due = never;
  Time last = 0;

  static inline const std::vector<std::function<void(Transition&)>>* parts = nullptr;

  [[nodiscard]] Time time_advance() const { return due - last; }
  static void output(Outbox& outbox) { outbox.put(out, 9); }
  void internal(Transition& transition) {
    due = never;
    external(transition);
  }
  void external(Transition& transition) {
    last = transition.now();
    parts->at(part)(transition);
  }
};

struct Bench {
  Bench() { Puppet::parts = &parts; }

  Trial trial(const std::function<void(Structure&, Id top)>& build) {
    const auto define = [=, this](Model& model) {
      thought = model.deliberation<int, int>("thought", {}, [](int work, Effort<int>& effort) {
        effort.spend(work);
        return work + 100;
      });
      devs::Kinds kinds(model);
      sources = kinds.atomic<Source>("source");
      sinks = kinds.atomic<Sink>("sink");
      servers = kinds.atomic<Server>("server");
      slow_servers = kinds.atomic<SlowServer>("slow_server");
      hosts = kinds.atomic<Host>("host");
      puppets = kinds.atomic<Puppet>("puppet", thought);
      model.setup([=, this](Setup& setup) {
        parts.clear();
        Structure structure(setup);
        build(structure, structure.add_coupled());
      });
    };
    return {.define = define, .until = 10, .traced = true};
  }
  Lines said(const std::function<void(Structure&, Id top)>& build) { return said_every_way(trial(build)); }

  Id add_puppet(Structure& structure, Id parent, Time due, std::function<void(Transition&)> part) {
    parts.push_back(std::move(part));
    return structure.add(parent, puppets, {parts.size() - 1, due});
  }

  std::vector<std::function<void(Transition&)>> parts;
  Deliberation<int, int> thought;
  devs::Atomic<Source> sources;
  devs::Atomic<Sink> sinks;
  devs::Atomic<Server> servers;
  devs::Atomic<SlowServer> slow_servers;
  devs::Atomic<Host> hosts;
  devs::Atomic<Puppet> puppets;
};

TEST_CASE_FIXTURE(Bench, "DEVS: internal, external and confluent transitions") {
  const auto line_with = [&](auto add_server) {
    return said([&](Structure& structure, Id top) {
      const Id server = add_server(structure, top);
      structure.couple(structure.add(top, sources, {{{1, 1}, {2, 2}, {1, 3}}}), out, server, in);
      structure.couple(server, out, structure.add(top, sinks), in);
    });
  };
  CHECK(line_with([&](Structure& structure, Id top) { return structure.add(top, servers, {3}); }) ==
        Lines{"1 server gets 1 after 1", "3 server gets 2 after 2", "4 server gets 3 after 0", "4 sink gets 1",
              "7 sink gets 3"});
  CHECK(line_with([&](Structure& structure, Id top) { return structure.add(top, slow_servers, {{3}}); }) ==
        Lines{"1 server gets 1 after 1", "3 server gets 2 after 2", "4 server gets 3 after 1", "4 sink gets 1"});
}

TEST_CASE_FIXTURE(Bench,
                  "DEVS: one step's outputs form one bag, however deep their paths; a zero advance is a new step") {
  const auto build = [&](Structure& structure, Id top) {
    const Id sink = structure.add(top, sinks);
    const Id outer = structure.add_coupled(top);
    const Id inner = structure.add_coupled(outer);
    structure.couple(structure.add(inner, sources, {{{0, 1}, {2, 2}, {0, 3}}}), out, inner, out);
    structure.couple(inner, out, outer, out);
    structure.couple(outer, out, sink, in);
    const Id near = structure.add(top, sources, {{{0, 4}, {2, 5}}});
    for (int twice = 0; twice < 2; ++twice) structure.couple(near, out, sink, in);
    structure.couple(near, out, outer, in);
    structure.couple(outer, in, inner, in);
    structure.couple(inner, in, structure.add(inner, sinks, {"deep"}), in);
    structure.couple(near, out, sink, devs::Input<int>{"another"});
    structure.couple(near, devs::Output<double>{"out"}, sink, devs::Input<double>{"in"});
  };
  CHECK(said(build) == Lines{"0 sink gets 1 4", "0 deep gets 4", "2 sink gets 2 5", "2 deep gets 5", "2 sink gets 3"});
}

TEST_CASE_FIXTURE(Bench, "DEVS: creation and recoupling apply after the step's transitions, and before the next step") {
  const auto build = [&](Structure& structure, Id top) {
    const Id source = structure.add(top, sources, {{{1, 1}, {0, 2}, {1, 3}}});
    const Id old = structure.add(top, sinks, {"old"});
    structure.couple(source, out, old, in);
    add_puppet(structure, top, 1, [=, this](Transition& change) {
      change.uncouple(source, out, old, in);
      const Id annex = change.add_coupled(top);
      const Id young = change.add(annex, sinks, {"young"});
      change.couple(source, out, annex, in);
      change.couple(annex, in, young, in);
      change.couple(change.add(annex, sources, {{{4, 7}}}), out, young, in);
      change.couple(source, out, change.id(), in);
      change.uncouple(source, out, change.id(), in);
    });
  };
  CHECK(said(build) == Lines{"1 old gets 1", "1 young gets 2", "2 young gets 3", "5 young gets 7"});
}

TEST_CASE_FIXTURE(Bench, "DEVS: a deleted model finishes its step, and takes its parts and couplings with it") {
  const Trial deletion = trial([&](Structure& structure, Id top) {
    const Id sink = structure.add(top, sinks);
    const Id annex = structure.add_coupled(top);
    const Id cellar = structure.add_coupled(annex);
    structure.couple(structure.add(cellar, sources, {{{1, 1}, {0, 2}, {1, 3}}}), out, cellar, out);
    structure.couple(cellar, out, annex, out);
    structure.couple(annex, out, sink, in);
    add_puppet(structure, cellar, 1, [=, this](Transition& late) { late.add(cellar, sources, {{{1, 8}}}); });
    add_puppet(structure, top, 1, [=](Transition& change) {
      change.remove(annex);
      change.remove(change.id());
    });
  });
  const History history = run_every_way(deletion);
  CHECK(history.said == Lines{"1 sink gets 1"});
  CHECK(history.column("devs_model", "atomic") == std::vector<double>{0, 1});
  CHECK(history.column("devs_coupling", "to").empty());
}

TEST_CASE_FIXTURE(Bench, "DEVS: two models that delete each other both make their other changes") {
  const auto build = [&](Structure& structure, Id top) {
    const Id sink = structure.add(top, sinks);
    for (const std::uint64_t rival : {3, 2}) {
      add_puppet(structure, top, 1, [=, this](Transition& change) {
        change.remove(Id{rival});
        change.couple(change.add(top, sources, {{{static_cast<Time>(rival), 0}}}), out, sink, in);
      });
    }
  };
  CHECK(said(build) == Lines{"3 sink gets 0", "4 sink gets 0"});
}

/// At 2.5 a traveller asks to move from one town to another.
struct Journey : Bench {
  Trial journey(Time gate_closes) {
    return trial([=, this](Structure& structure, Id top) {
      const Id home = structure.add_coupled(top);
      const Id abroad = structure.add_coupled(top);
      const Id foreign_news = structure.add(abroad, sources, {{{2, 20}, {2, 40}}});
      const Id host = structure.add(abroad, hosts, {foreign_news});
      structure.couple(structure.add(abroad, sources, {{{gate_closes, 0}}}), out, host, in);
      const Id traveller = add_puppet(structure, home, 2.5, [=, this](Transition& step) {
        arrivals += step.parent() == abroad ? 1 : 0;
        const char* place = step.parent() == home ? "home" : "abroad";
        if (const std::optional<bool> moved = step.moved())
          return say(step, fmt::format("moved: {}, {}", *moved, place));
        if (step.bag(in).empty()) return step.request_move(host);
        say(step, place + listed(step.bag(in)));
      });
      structure.couple(structure.add(home, sources, {{{2, 2}, {2, 4}}}), out, traveller, in);
    });
  }

  std::atomic<int> arrivals = 0;  // also those that are undone
};

TEST_CASE_FIXTURE(Journey, "DEVS: a model moves if the host admits it, and leaves its couplings behind") {
  CHECK(said_every_way(journey(9)) == Lines{"home 2", "moved: true, abroad", "abroad 40"});
}

TEST_CASE_FIXTURE(Journey, "DEVS: a move that the host declines after all is undone") {
  const Trial declined = journey(1);
  const History history = run_every_way(declined);
  CHECK(history.said == Lines{"home 2", "moved: false, home", "home 4"});
  arrivals = 0;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) {
    Way way = under_adversary(seed, Partition::fixed, 2 + static_cast<int>(seed % 9));
    way.engine.window = 100;
    CHECK(difference(history, run(declined, way)) == "");
  }
  CHECK(arrivals > 0);
}

TEST_CASE_FIXTURE(Bench, "DEVS: an atomic model deliberates, and a conclusion joins the inputs of its step") {
  const auto build = [&](Structure& structure, Id top) {
    const Id thinker = add_puppet(structure, top, 0.5, [this](Transition& step) {
      std::vector<int> inputs = step.bag(in);
      for (const Conclusion<int>& conclusion : step.conclusions(thought)) inputs.push_back(*conclusion.result);
      say(step, fmt::format("{}:{}", step.now(), listed(inputs)));
      if (inputs.empty()) step.cancel(step.deliberate(thought, 1));
      if (inputs == std::vector{1}) step.deliberate(thought, 3);
      if (inputs == std::vector{2}) step.deliberate(thought, 0);
    });
    structure.couple(structure.add(top, sources, {{{1, 1}, {1, 2}, {0, 3}, {2, 4}}}), out, thinker, in);
  };
  CHECK(said(build) == Lines{"0.5:", "1: 1", "2: 2", "2: 3 100", "4: 4 103"});
}

TEST_CASE_FIXTURE(Bench, "DEVS: a structure that makes no sense is an error") {
  const auto check = [&](const std::string& word, const std::function<void(Transition&, Id top, Id stranger)>& change) {
    const auto build = [&](Structure& structure, Id top) {
      const Id stranger = structure.add(top, sinks);
      add_puppet(structure, structure.add_coupled(top), 1, [=](Transition& step) { change(step, top, stranger); });
    };
    fails_every_way(trial(build), {word, "puppet"}, {under_adversary(1)});
  };
  check("own coupled model", [&](Transition& step, Id top, Id /*stranger*/) { step.add(top, sinks); });
  check("own coupled model", [](Transition& step, Id /*top*/, Id stranger) { step.remove(stranger); });
  check("parent", [&](Transition& step, Id /*top*/, Id /*stranger*/) { step.add(step.id(), sinks); });
  check("cannot be coupled",
        [](Transition& step, Id /*top*/, Id stranger) { step.couple(step.id(), out, stranger, in); });
  check("another atomic", [](Transition& step, Id top, Id /*stranger*/) { step.request_move(top); });
  check("asks", [](Transition& step, Id /*top*/, Id stranger) { step.admit(stranger); });
  check("Kinds::atomic",
        [](Transition& step, Id /*top*/, Id /*stranger*/) { step.deliberate(Deliberation<int, int>{}, 1); });
}

TEST_CASE("devstone counts the published number of transitions") {
  const Definition devstone = bundled_model("devstone");
  for (const auto& [width, depth] : {std::pair{1, 1}, {1, 4}, {5, 1}, {2, 2}, {7, 5}}) {
    for (const auto& [kind, per_level] : {std::pair{"LI", width - 1}, {"HI", width * (width - 1) / 2}}) {
      const double count = per_level * (depth - 1) + 1;
      const Trial trial{devstone.define, 1, {{"kind", kind}, {"width", width}, {"depth", depth}}};
      CHECK(run_every_way(trial).metrics == Metrics{{"internal", count}, {"external", count}});
    }
  }
  CHECK(run({devstone.define, 1, {{"width", 2}, {"depth", 20000}}}).metric("internal") == 20000);
}

}  // namespace
}  // namespace mw::test
