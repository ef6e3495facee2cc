#include "balancing/sampling.hpp"

namespace mw::detail {

SampleSummary collect_samples(ClpGroup& group, std::vector<Sample>& samples) {
  // Single events are too short to time, but their sum is not. It also shows a core that is slower than the others.
  SampleSummary summary;
  std::vector<std::vector<Sample>> taken;
  std::vector<double> seconds_per_load;
  double timed_load = 0;
  double timed_seconds = 0;
  for (Clp* clp : group.all()) {
    const double load = load_of(taken.emplace_back(clp->sampler.take_samples()));
    const double seconds = clp->sampler.take_seconds();
    clp->sampler.access_cost();  // while the tree is much as the accesses found it
    summary.seconds += seconds;
    if (seconds_per_load.emplace_back(load > 0 ? seconds / load : 0) == 0) continue;
    timed_load += load;
    timed_seconds += seconds;
  }
  const std::size_t earlier = samples.size();
  std::vector<double> loads(group.tree.size());
  for (std::size_t i = 0; i < group.all().size(); ++i) {
    for (Sample sample : taken[i]) {
      if (seconds_per_load[i] > 0) sample.load *= static_cast<float>(seconds_per_load[i] * timed_load / timed_seconds);
      const ClpIndex leaf = group.tree.leaf_for(sample.place);
      summary.misplaced += leaf != sample.ran_in && !sample.helps ? 1 : 0;
      loads[leaf] += sample.load;
      samples.push_back(sample);
    }
  }
  if (samples.size() == earlier) return summary;
  summary.misplaced /= static_cast<double>(samples.size() - earlier);
  group.loads = std::move(loads);
  return summary;
}

std::vector<Clp*> leaves_out_of_place(ClpGroup& group, std::span<const Sample> samples) {
  std::vector<bool> concerned(group.tree.size());
  for (const Sample& sample : samples) {
    const ClpIndex leaf = group.tree.leaf_for(sample.place);
    if (leaf != sample.ran_in && !sample.helps) concerned[leaf] = concerned[sample.ran_in] = true;
  }
  std::vector<Clp*> leaves = group.leaves();
  std::erase_if(leaves, [&](const Clp* clp) { return !concerned[clp->index]; });
  return leaves;
}

std::vector<Sample> census(ClpGroup& group, std::size_t leaves) {
  group.pause();
  constexpr std::size_t most_tiles = 1U << 16U;  // more take longer to sort than the balance is worth
  constexpr std::size_t fewest_tiles_in_leaf = 32;
  const std::vector<KindInfo>& kinds = group.run_state.model.kinds;
  std::vector<Sample> samples;
  std::size_t bodies = 0;
  std::size_t fullest = 0;
  group.run_state.store.for_each_index([&](const Index& index) {
    const bool has_lps = std::ranges::find(kinds, index.type().index, &KindInfo::type) != kinds.end();
    if (!has_lps || index.type().geometry == nullptr || index.tile_count() > most_tiles) return;
    index.for_each_tile([&](Tile& tile) {
      const std::size_t rows = index.rows_in(tile);
      if (rows > 0) samples.push_back({{group.sites.of_tile(index, tile), 0}, static_cast<float>(rows)});
      bodies += rows;
      fullest = std::max(fullest, rows);
    });
  });
  if (bodies != group.counts().pending || fullest * fewest_tiles_in_leaf * leaves > bodies) samples.clear();
  return samples;
}

std::vector<Sample> sample_pending(ClpGroup& group, std::size_t count) {
  group.pause();
  const std::size_t stride = group.counts().pending / count + 1;
  std::vector<Sample> samples;
  const auto take = [&](Lp& lp) { samples.push_back({group.sites.of_lp(lp, {lp.object.type, lp.object.row()})}); };
  for (Clp* clp : group.leaves()) {
    std::size_t seen = 0;
    clp->router.queue.any_of([&](const QueueEntry& entry) {
      if (seen++ % stride == 0) take(*entry.lp);
      return false;
    });
  }
  if (group.first_timers().count == 0) return samples;
  std::vector<Object*> picked;
  std::size_t until_next = 1;
  group.run_state.store.directory().for_each_id([&](Id id, Object& object) {
    if (id.value >= id_limit || --until_next != 0) return;
    until_next = 1 + mix(id.value) % (2 * stride - 1);  // set-up may have made its kinds in turn
    picked.push_back(&object);
  });
  const auto address_of = [](const Object* object) { return &object->type; };
  for_each_prefetching(picked, address_of, [&](Object* object) {
    if (Lp::of(*object).state.has_timer()) take(Lp::of(*object));
  });
  return samples;
}

}  // namespace mw::detail
