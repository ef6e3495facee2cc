#include "analysis/spheres.hpp"

#include <algorithm>
#include <deque>
#include <future>

#include "base/threads.hpp"
#include "engine/simulation.hpp"

namespace mw::detail {
namespace {

using Number = VariableNumbers::Number;

Time shortest_step(const CompiledModel& model) {
  Time shortest = never;
  for (const KindInfo& kind : model.kinds) {
    if (kind.schedule) shortest = std::min(shortest, kind.schedule->step);
  }
  return shortest == never ? 1 : shortest;
}

/// The variables that exist now, and those of `accessed` that no longer do.
std::uint64_t state_size(Simulation& simulation, const Schema& schema, const VariableNumbers& numbers,
                         const std::vector<Number>& accessed) {
  std::uint64_t size = 0;
  for (const FieldLayout& field : schema.fields) size += std::uint64_t{1} * field.size.x * field.size.y;
  if (schema.object_types == 0) return size;
  std::vector<std::vector<Id>> alive(schema.object_types);
  for (std::size_t type = 0; type < alive.size(); ++type) {
    alive[type] = simulation.objects(static_cast<TypeIndex>(type)).ids;
    size += alive[type].size() * schema.types[type].visible;
  }
  return size + std::ranges::count_if(accessed, [&](Number number) {
           const Variable& variable = numbers.variable(number);
           return variable.type < alive.size() &&
                  !std::ranges::binary_search(alive[variable.type], Id{variable.object});
         });
}

Spheres analyse_run(const CompiledModel& model, const Population& input, const SpheresOptions& options, Time step,
                    std::uint64_t run) {
  VariableNumbers numbers(model.schema);
  SharingCounter sharing;
  InfluenceCounter influence(numbers);
  std::vector<Number> touched;

  RunOptions how{.seed = options.first_seed + run, .engine = options.engine};
  how.engine.sync = Sync::sequential;
  how.engine.threads = 1;
  Touches touches(model.schema, [&](const Touch& touch) {
    touched.clear();
    numbers.number(touch.variables, touched);
    if (!model.kinds[touch.kind].environment) sharing.touch(touch.kind, touch.lp, touched);
    if (run == 0) influence.touch(touch.kind, touch.lp, touched);
  });
  how.observer = &touches;

  Simulation simulation(model, how, input);
  const StepClock clock(step, model.timebase);
  for (std::int64_t index = 1;; ++index) {
    const Time end = std::min(clock.end_of(index), options.until);
    const Ending ending = simulation.advance(end);
    sharing.end_step(state_size(simulation, model.schema, numbers, sharing.gather(numbers.limit())));
    if (ending != Ending::reached || end == options.until) break;
  }
  return {step, sharing.sharing(), influence.influence(options.longest_list)};
}

}  // namespace

Spheres analyse_spheres(const CompiledModel& model, const Population& input, const SpheresOptions& options) {
  Spheres total{options.step.value_or(shortest_step(model)), {}, {}};
  const auto at_once =
      static_cast<std::size_t>(options.engine.threads > 0 ? options.engine.threads : available_cores());
  std::deque<std::pair<std::future<Spheres>, std::unique_ptr<Thread>>> running;
  // Runs are added in the order of their seeds, so that the sums do not depend on the threads.
  for (std::uint64_t run = 0; run < options.runs; ++run) {
    while (running.size() < at_once && run + running.size() < options.runs) {
      const auto task =
          std::make_shared<std::packaged_task<Spheres()>>([&, step = total.step, next = run + running.size()] {
            return analyse_run(model, input, options, step, next);
          });
      std::future<Spheres> result = task->get_future();
      if (!running.emplace_back(std::move(result), Thread::try_start([task] { (*task)(); })).second) (*task)();
    }
    Spheres found = running.front().first.get();
    running.pop_front();
    total.sharing.add(found.sharing);
    if (run == 0) total.influence = std::move(found.influence);
    if (options.progress) options.progress(run + 1);
  }
  return total;
}

}  // namespace mw::detail
