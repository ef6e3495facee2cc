#include <maswarp/maswarp.hpp>

namespace {

struct Order {
  int amount = 0;
};

}  // namespace

void sell(mw::Activation& self, mw::Tally sold) {
  for (const auto& order : self.messages<Order>()) self.tally(sold, order.value.amount);
  self.send(self.id(), Order{100}, 3);
}
