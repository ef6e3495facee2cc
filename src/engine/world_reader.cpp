#include "engine/world_reader.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace mw::detail {

std::span<const Hit> WorldReader::search(const Search& search) {
  const Type& type = schema.type(*search.type);
  if (!type.searchable || search.region.shape == Shape::everywhere) {
    return view_.list(type, Criteria(search, type), fork_);
  }
  view_.index_admitted(fork_);
  // Set-up may create objects while it walks the results, which moves the rows of the index.
  const std::span<const Hit> found = Reader::search(search);
  const std::size_t stride = view_.store().index(type.index)->stride();
  auto* hits = reinterpret_cast<Hit*>(view_.scratch().allocate(found.size_bytes()));
  std::transform(found.begin(), found.end(), hits, [&](const Hit& hit) {
    return Hit{hit.offset, static_cast<std::byte*>(std::memcpy(view_.scratch().allocate(stride), hit.row, stride))};
  });
  return {hits, found.size()};
}

double WorldReader::value(Tally tally) {
  Sum sum = run_state.totals.sums[checked_contribution(model, tally, 0).tally];
  const auto charges_it = [&](const DeliberationDecl& each) { return each.charging.time_spent.index == tally.index; };
  if (std::any_of(model.deliberations.begin(), model.deliberations.end(), charges_it)) {
    run_state.for_each_lp([&](const Lp& lp) {
      if (lp.state.optional == nullptr) return;
      for (const auto& [ticket, deliberation] : lp.state.optional->deliberations) {
        if (charges_it(model.deliberations[deliberation.index]))
          sum.add(std::min(model.timebase.between(deliberation.started, now_), 1e15));
      }
    });
  }
  return model.tally_is_mean[tally.index] != 0 && sum.count > 0 ? sum.value() / static_cast<double>(sum.count)
                                                                : sum.value();
}

std::size_t WorldReader::count(const TypeTag& type) { return count(schema.type(type).index); }

std::size_t WorldReader::count(TypeIndex type) {
  view_.index_admitted(fork_);
  if (const Index* index = view_.store().index(type)) return index->row_count();
  const Directory& directory = view_.store().directory();
  std::vector<std::size_t> counts(directory.parts_for_tasks());
  fork_(counts.size(), [&](std::size_t part, Heap& /*heap*/) {
    std::size_t count = 0;
    directory.for_each_in_part(part, counts.size(), [&](const Object& each) { count += each.type == type ? 1 : 0; });
    counts[part] = count;
  });
  return std::accumulate(counts.begin(), counts.end(), std::size_t{0});
}

std::vector<double> WorldReader::metrics(Time now) {
  now_ = now;
  const World world(*this, *this, schema.space, now);
  std::vector<double> values;
  for (const Metric& metric : model.metrics) {
    view_.move_to({});
    with_model_errors("the metric " + metric.name, [&] { values.push_back(metric.measure(world)); });
  }
  return values;
}

Objects WorldReader::objects(TypeIndex type_index, std::size_t most) {
  const Type& type = schema.types[type_index];
  const std::size_t total = count(type_index);
  // The ids whose hashes are lowest stay much the same from one call to the next.
  const __uint128_t hash_limit = (static_cast<__uint128_t>(most) << 64U) / std::max<std::size_t>(total, 1);
  BulkVector<std::pair<Id, const Object*>> all;
  view_.store().directory().for_each_id([&](Id id, const Object& object) {
    if (mix(id.value, 1) < hash_limit) all.emplace_back(id, &object);
  });
  std::erase_if(all, [&](const auto& each) { return each.second->type != type_index; });
  if (!std::is_sorted(all.begin(), all.end())) std::sort(all.begin(), all.end());
  all.resize(std::min(all.size(), most));

  Objects objects{type_index, all.size(), {}, {}};
  objects.ids.reserve(all.size());
  objects.rows.reserve(all.size() * type.struct_size);
  for (const auto& [id, object] : all) {
    objects.ids.push_back(id);
    objects.rows.insert(objects.rows.end(), object->row(), object->row() + type.struct_size);
  }
  return objects;
}

FieldValues WorldReader::field(std::uint32_t field) {
  view_.move_to({});
  const Patch patch = window(field, {}, INT32_MAX, Shape::square);
  const auto* first = static_cast<const std::byte*>(patch.values);
  return {field,
          {first, first + static_cast<std::size_t>(patch.size.x) * patch.size.y * schema.fields[field].format.size}};
}

}  // namespace mw::detail
