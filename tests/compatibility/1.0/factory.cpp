// Parallel DEVS: couplings of the three kinds, changes of structure, a move and a deliberation.

#include <maswarp/devs.hpp>

#include "models.hpp"

namespace {

struct Job {
  int number = 0;
  std::string name;
};

constexpr mw::devs::Input<Job> in{"in"};
constexpr mw::devs::Output<Job> out{.name = "out"};
constexpr mw::devs::Input<double> load{"load"};
constexpr mw::devs::Output<double> report{"report"};

struct Source {
  int made = 0;

  [[nodiscard]] mw::Time time_advance() const { return made % 2 == 0 ? 0.5 : 0.25; }
  void output(mw::devs::Outbox& outbox) const {
    outbox.put(out, {made, "job"});
    outbox.put(report, 1);
  }
  void internal(mw::devs::Transition& /*step*/) { ++made; }
};

struct Server {
  mw::Time service = 1;
  mw::Time left = mw::never;
  Job job{};

  [[nodiscard]] mw::Time time_advance() const { return left; }
  void output(mw::devs::Outbox& outbox) const { outbox.put(out, job); }
  void internal(mw::devs::Transition& /*step*/) { left = mw::never; }
  void external(mw::devs::Transition& step) {
    if (left != mw::never) {
      left -= step.elapsed();
    } else {
      job = step.bag(in).front();
      left = service;
    }
  }
};

/// Takes in whoever asks, and thinks about the jobs that it gets.
struct Store {
  mw::Tally checksum;
  mw::Deliberation<int, int> count;
  mw::Ticket ticket{};
  std::uint64_t seen = 0;

  [[nodiscard]] mw::Time time_advance() const { return mw::never; }
  void external(mw::devs::Transition& step) {
    Checksum sum{seen};
    sum.add(step.now(), step.elapsed(), step.id(), step.parent());
    for (const Job& job : step.bag(in)) {
      sum.add(job.number, job.name);
      if (job.number % 5 == 0) step.cancel(ticket);
      ticket = job.number % 2 == 0 ? step.deliberate(count, job.number) : step.deliberate(count, 9, 1);
    }
    for (const double value : step.bag(load)) sum.add(value);
    for (const mw::Conclusion<int>& each : step.conclusions(count))
      sum.add(each.ticket.value, each.result.value_or(-1), each.complete, each.cost);
    for (const mw::Id mover : step.move_requests()) {
      step.admit(mover);
      step.couple(mover, report, step.id(), load);
    }
    seen = sum.value;
    step.tally(checksum, sum.amount());
  }
};

/// Builds a shop beside itself, takes it down again, and then moves to the store.
struct Manager {
  mw::devs::Atomic<Server> servers;
  mw::Id source;
  mw::Id store;
  mw::Tally moves;
  mw::Id shop{};
  int stage = 0;

  [[nodiscard]] mw::Time time_advance() const { return 1.5; }
  void output(mw::devs::Outbox& outbox) const { outbox.put(report, stage); }
  void internal(mw::devs::Transition& step) {
    if (++stage == 1) {
      shop = step.add_coupled(step.parent());
      const mw::Id server = step.add(shop, servers, {.service = 0.25 * step.random().between(1, 3)});
      step.couple(source, out, shop, in);
      step.couple(shop, in, server, in);
      step.couple(server, out, shop, out);
      step.couple(shop, out, step.parent(), out);
    } else if (stage == 4) {
      step.uncouple(source, out, shop, in);
    } else if (stage == 5) {
      step.remove(shop);
      step.request_move(store);
    }
    step.note("stage " + std::to_string(stage));
  }
  void external(mw::devs::Transition& step) const {
    if (step.moved() == true) step.tally(moves);
  }
  void confluent(mw::devs::Transition& step) {
    external(step);
    internal(step);
  }
};

struct Idler {
  [[nodiscard]] mw::Time time_advance() const { return 4; }
};

void define(mw::Model& model) {
  const mw::Tally checksum = model.total("checksum");
  const mw::Tally moves = model.total("moves");
  const auto count = model.deliberation<int, int>("count", {.knob = 0.25}, [](const int& most, auto& effort) {
    for (int i = 0; i < 4 + most % 7; ++i) {
      effort.spend();
      effort.offer(i);
    }
    return most;
  });
  mw::devs::Kinds kinds(model);
  const auto sources = kinds.atomic<Source>("source");
  const mw::devs::Atomic<Server> servers = kinds.atomic<Server>("server");
  const auto stores = kinds.atomic<Store>("store", count);
  const auto managers = kinds.atomic<Manager>("manager");
  const auto idlers = kinds.atomic<Idler>("idler");
  model.setup([=](mw::Setup& setup) {
    mw::devs::Structure structure(setup);
    const mw::Id top = structure.add_coupled();
    const mw::Id plant = structure.add_coupled(top);
    const mw::Id yard = structure.add_coupled(top);
    const mw::Id source = structure.add(plant, sources);
    const mw::Id server = structure.add(plant, servers, {.service = 1});
    const mw::Id store = structure.add(yard, stores, {checksum, count});
    structure.add(plant, managers, {servers, source, store, moves});
    structure.add(top, idlers);
    structure.couple(source, out, server, in);
    structure.couple(server, out, plant, out);
    structure.couple(source, report, plant, report);
    structure.couple(plant, out, yard, in);
    structure.couple(plant, report, yard, load);
    structure.couple(yard, in, store, in);
    structure.couple(yard, load, store, load);
  });
}

}  // namespace

mw::Definition factory_model() { return {"factory", "queues whose structure changes", define}; }
