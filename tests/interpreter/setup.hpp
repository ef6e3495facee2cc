#pragma once

#include <algorithm>
#include <cmath>

#include "interpreter/sensing.hpp"

// What set-up and metrics work through. There are no input tables.

namespace mw::test::naive {

class Observer final : public Sensing, public detail::Aggregates {
 public:
  using Sensing::Sensing;

  double value(Tally tally) override {
    const Sum sum = state_.tallies[tally.index];
    const double total = std::ldexp(static_cast<double>(sum.total), -48);
    return state_.model.tally_is_mean.at(tally.index) && sum.count > 0 ? total / static_cast<double>(sum.count) : total;
  }
  std::size_t count(const detail::TypeTag& type) override {
    return std::ranges::count_if(state_.objects, [&](const auto& entry) { return entry.second.is_a(&type); });
  }
};

class Builder final : public detail::Builder {
 public:
  explicit Builder(State& state) : state_(state) {}

  bool given(const detail::TypeTag& /*type*/) override { return false; }
  bool given(std::uint32_t /*field*/) override { return false; }

  Id create(const detail::TypeTag& type, const void* object) override { return add(&type, object); }
  Id spawn(std::uint32_t kind, const void* body, const void* state, const Birth& birth) override {
    const Id id = add(state_.model.kinds.at(kind).body, body);
    restart(id, kind, state, birth);
    return id;
  }
  void restart(Id id, std::uint32_t kind, const void* state, const Birth& birth) override {
    state_.start_lp(id, kind, state_.copy_state(kind, state), birth, std::nullopt);
  }
  void write(std::uint32_t field, Cell cell, const void* value) override {
    const detail::Format format = state_.model.fields.at(field).format;
    state_.cells[{field, field_cell(state_.model.space, cell)}] = {format, bytes_at(value, format.size)};
  }
  void send(Id to, const detail::TypeTag& type, std::string_view bytes, Time time) override {
    state_.messages.push_back({{time, 0}, std::nullopt, Id{}, state_.messages_sent++, to, type.slot, Bytes(bytes)});
  }
  void tally(Tally tally, double amount) override { state_.tallies[tally.index].add(amount); }

 private:
  Id add(const detail::TypeTag* type, const void* object) {
    const Id id{state_.objects.size()};
    state_.objects[id] = state_.make_object(type, object);
    return id;
  }

  State& state_;
};

}  // namespace mw::test::naive
