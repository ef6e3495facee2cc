#pragma once

#include <algorithm>
#include <cstring>
#include <list>
#include <tuple>
#include <vector>

#include "interpreter/geometry.hpp"
#include "interpreter/state.hpp"
#include "interpreter/values.hpp"

namespace mw::test::naive {

/// The reads of an activation, of set-up or of a metric.
class Sensing : public detail::Sensor {
 public:
  explicit Sensing(State& state) : state_(state) {}

  bool exists(Id id) override { return state_.objects.contains(id); }

  bool find(const detail::TypeTag& type, Id id, void* out) override {
    const Object* object = state_.object(id);
    if (object == nullptr || !object->is_a(&type)) return false;
    copy_out(object->as_struct(), out);
    return true;
  }

  bool find(detail::Member member, Id id, void* out) override {
    const Variable* found = variable(member, id);
    if (found != nullptr) copy_out(found->value, out);
    return found != nullptr;
  }

  Id owner(detail::Member member, Id id) override {
    const Variable* found = variable(member, id);
    return found != nullptr ? state_.owner(*found) : Id{};
  }

  std::span<const detail::Hit> search(const detail::Search& search) override {
    const Filter filter(search);
    const bool has_region = search.region.shape != detail::Shape::everywhere;
    std::map<std::pair<IndexCell, Id>, detail::Hit> in_order;
    for (const auto& [id, object] : state_.objects) {
      const std::optional<Vec2> offset = state_.match(filter, id, object);
      if (!offset) continue;
      const IndexCell cell =
          has_region ? index_cell(state_.model.space, state_.model.reach, state_.position(object)) : IndexCell{};
      in_order[{cell, id}] = {*offset, keep(bytes_of(id) + object.as_struct())};
    }
    std::vector<detail::Hit>& hits = results_.emplace_back();
    for (const auto& [place, hit] : in_order) hits.push_back(hit);
    return hits;
  }

  void read(std::uint32_t field, Cell cell, void* out) override {
    copy_out(state_.cell({field, field_cell(state_.model.space, cell)}).value, out);
  }

  detail::Patch window(std::uint32_t field, Cell centre, int radius, detail::Shape shape) override {
    auto [patch, cells] = window_cells(state_.model.space, centre, radius, shape);
    const Bytes zero(state_.model.fields.at(field).format.size, 0);
    Bytes values;
    for (const std::optional<Cell>& cell : cells) values += cell ? state_.cell({field, *cell}).value : zero;
    patch.values = keep(values);
    return patch;
  }

  // These two are hints for speed.
  void expect(std::uint32_t /*field*/, std::span<const Cell> /*cells*/) override {}
  bool pick_cell(std::uint32_t /*field*/, const detail::Limits& /*wanted*/, Random& /*random*/,
                 std::optional<Cell>& /*cell*/) override {
    return false;
  }
  void give_back(const detail::Patch& /*patch*/) override {}

 protected:
  /// A copy in whole words, which lasts as long as this does.
  std::byte* keep(const Bytes& bytes) {
    std::vector<std::byte>& room = kept_.emplace_back(bytes.size() / 8 * 8 + 8);
    copy_out(bytes, room.data());
    return room.data();
  }

  State& state_;

 private:
  static void copy_out(const Bytes& bytes, void* out) { bytes.copy(static_cast<char*>(out), bytes.size()); }

  [[nodiscard]] const Variable* variable(detail::Member member, Id id) const {
    const Object* object = state_.object(id);
    return object != nullptr && object->is_a(member.type) ? &object->variables.at(member.offset) : nullptr;
  }

  std::list<std::vector<detail::Hit>> results_;
  std::list<std::vector<std::byte>> kept_;
};

}  // namespace mw::test::naive
