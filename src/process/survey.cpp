#include "process/survey.hpp"

#include <algorithm>
#include <cstring>

namespace mw::detail {

std::span<const Hit> Survey::search(const Search& search) {
  const Type& type = desk_.schema.type(*search.type);
  if (type.placing != Placing::none && search.region.shape != Shape::everywhere) return Sensing::search(search);
  return view_.list(type, Criteria(search, type, desk_.schema.space));
}

double Survey::value(Tally tally) {
  const Blueprint& blueprint = desk_.blueprint;
  Sum sum = desk_.universe.ledger.sums[checked_contribution(blueprint, tally, 0).tally];
  const auto charges_it = [&](const DeliberationDecl& each) { return each.charging.time_spent.index == tally.index; };
  if (std::any_of(blueprint.deliberations.begin(), blueprint.deliberations.end(), charges_it)) {
    desk_.universe.for_each_lp([&](const Lp& lp) {
      if (lp.mind.extras == nullptr) return;
      for (const auto& [ticket, thought] : lp.mind.extras->thoughts) {
        if (charges_it(blueprint.deliberations[thought.deliberation])) sum.add(std::min(now_ - thought.started, 1e15));
      }
    });
  }
  return blueprint.tally_is_mean[tally.index] && sum.count > 0 ? sum.value() / static_cast<double>(sum.count)
                                                               : sum.value();
}

std::size_t Survey::count(const TypeTag& type) {
  const TypeIndex index = desk_.schema.type(type).index;
  std::size_t count = 0;
  view_.store().directory().for_each([&](const Object& object) { count += object.type == index ? 1 : 0; });
  return count;
}

std::vector<double> Survey::metrics(Time now) {
  now_ = now;
  const World world(*this, desk_.schema.space, now);
  std::vector<double> values;
  for (const Metric& metric : desk_.blueprint.metrics) {
    view_.move_to({});
    with_model_errors("the metric " + metric.name, [&] { values.push_back(metric.measure(world)); });
  }
  return values;
}

Objects Survey::objects(TypeIndex type_index, std::size_t most) {
  const Type& type = desk_.schema.types[type_index];
  view_.move_to({});
  const std::span<const Hit> all = view_.list(type, {});
  // The ids whose hashes are lowest stay much the same from one call to the next.
  const double share = static_cast<double>(most) / static_cast<double>(all.size());
  Objects objects;
  objects.type = type_index;
  objects.ids.reserve(std::min(most, all.size()));
  objects.rows.reserve(std::min(most, all.size()) * type.struct_size);
  for (const Hit& hit : all) {
    const auto id = load<Id>(hit.row);
    if (objects.count == most || (share < 1 && static_cast<double>(mix(id.value, 1)) * 0x1p-64 >= share)) continue;
    objects.ids.push_back(id);
    objects.rows.insert(objects.rows.end(), hit.row + sizeof id, hit.row + sizeof id + type.struct_size);
    ++objects.count;
  }
  return objects;
}

FieldValues Survey::field(std::uint32_t field) {
  view_.move_to({});
  const Patch patch = window(field, {}, INT32_MAX, Shape::square);
  const auto* first = static_cast<const std::byte*>(patch.values);
  return {
      field,
      {first, first + static_cast<std::size_t>(patch.size.x) * patch.size.y * desk_.schema.fields[field].format.size}};
}

}  // namespace mw::detail
