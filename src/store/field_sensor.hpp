#pragma once

#include "store/view.hpp"

namespace mw::detail {

/// What reading needs to know of the event in hand.
struct ReadContext {
  View* view = nullptr;
  AccessObserver* observer = nullptr;
  std::uint16_t kind_number = 0;  // as in LpState
  Mask block_users = 0;  // for prefetching: the kinds that have used a block so far; beyond 64, several share a bit

  void note_use_of_blocks() { block_users |= bit(kind_number % 64U); }
  [[nodiscard]] bool uses_blocks(std::uint16_t number) const { return (block_users & bit(number % 64U)) != 0; }
};

/// The half of a Sensor that reads fields. It keeps no state of its own.
class FieldSensor : public Sensor {
 public:
  explicit FieldSensor(ReadContext& context) : context_(context) {}

  void read(std::uint32_t field, Cell cell, void* value) final;
  void expect(std::uint32_t field, std::span<const Cell> cells) final;
  Patch window(std::uint32_t field, Cell centre, int radius, Shape shape) final;
  bool pick_cell(std::uint32_t field, const Limits& wanted, Random& random, std::optional<Cell>& cell) final;
  void give_back(const Patch& patch) final { context_.view->scratch().take_back(patch.values); }

 private:
  const std::byte* read_block(const FieldStore& field, std::uint64_t number, Mask cells);
  /// Returns false if the field's dense copy cannot answer.
  bool read_square(const FieldStore& field, const Square& square, std::byte* values);
  Patch any_window(const FieldStore& field, Cell centre, int radius, Shape shape);

  ReadContext& context_;
};

}  // namespace mw::detail
