#pragma once

#include <span>

#include "event/event_context.hpp"

namespace mw::detail {

/// Checks a model's reads, and answers them from the event's view.
class Reader {
 public:
  explicit Reader(EventContext& event) : event_(event) {}

  bool exists(Id id);
  bool find(const TypeTag& tag, Id id, void* object);
  bool find(Member member, Id id, void* value);
  Id owner(Member member, Id id);
  std::span<const Hit> search(const Search& search);
  void read(std::uint32_t field, Cell cell, void* value);
  void expect(std::uint32_t field, std::span<const Cell> cells);
  Patch window(std::uint32_t field, Cell centre, int radius, Shape shape);
  bool pick_cell(std::uint32_t field, const Limits& wanted, Random& random, std::optional<Cell>& cell);
  void give_back(const Patch& patch) { event_.view->scratch().take_back(patch.values); }

 private:
  /// Null unless the id names an object of this type.
  const std::byte* row_of(const Type& type, Id id, Mask attributes);
  const std::byte* block_of(const FieldLayout& field, std::uint64_t number, Mask cells);
  /// Returns false if the field's dense cannot answer.
  bool read_square(const FieldLayout& field, const Square& square, std::byte* values);
  void show_to_observer(const FieldLayout& field, const Square& square) const;
  Patch any_window(const FieldLayout& field, Cell centre, int radius, Shape shape);
  Mask cells_in_disc(const FieldLayout& field, Cell centre, int radius, Cell first, Cell size) const;

  EventContext& event_;
};

/// Gives an interface that extends Sensor its Sensor half.
template <class Interface>
class Sensing : public Interface {
 public:
  explicit Sensing(EventContext& event) : reader_(event) {}

  bool exists(Id id) override { return reader_.exists(id); }
  bool find(const TypeTag& type, Id id, void* object) override { return reader_.find(type, id, object); }
  bool find(Member member, Id id, void* value) override { return reader_.find(member, id, value); }
  Id owner(Member member, Id id) override { return reader_.owner(member, id); }
  std::span<const Hit> search(const Search& search) override { return reader_.search(search); }
  void read(std::uint32_t field, Cell cell, void* value) override { reader_.read(field, cell, value); }
  void expect(std::uint32_t field, std::span<const Cell> cells) override { reader_.expect(field, cells); }
  Patch window(std::uint32_t field, Cell centre, int radius, Shape shape) override {
    return reader_.window(field, centre, radius, shape);
  }

  bool pick_cell(std::uint32_t field, const Limits& wanted, Random& random, std::optional<Cell>& cell) override {
    return reader_.pick_cell(field, wanted, random, cell);
  }
  void give_back(const Patch& patch) override { reader_.give_back(patch); }

 private:
  Reader reader_;
};

}  // namespace mw::detail
