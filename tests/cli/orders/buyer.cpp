// With seller.cpp, a model in which two files each send their own `Order`. The macros stand for a user's edits.

#include <maswarp/devs.hpp>
#include <maswarp/maswarp.hpp>

void sell(mw::Activation& self, mw::Tally sold);

namespace {

#if EDIT == 1
struct Purchase {
  int amount = 0;
};
using Order = Purchase;
#elif EDIT == 2
struct Order {
  float amount = 0;
};
#else
struct Order {
  int amount = 0;
};
#endif

struct Note {
  int number = 0;
};

#if EDIT == 1
struct Letter : Note {
  auto members() { return std::tie(number); }
};
struct Task {};
#else
using Letter = Note;
struct Job {};
using Task = Job;
#endif

using Memory = std::conditional_t<EDIT == 3, float, int>;

void orders(mw::Model& model) {
  const mw::Tally bought = model.total("bought");
  const mw::Tally sold = model.total("sold");
  const auto trader = model
                          .process<Memory>("trader",
                                           [=](auto& self) {
                                             for (const auto& order : self.template messages<Order>())
                                               self.tally(bought, order.value.amount);
                                             self.act(1).send(self.id(), Order{1}, 2);
                                             sell(self, sold);
                                           })
                          .schedule(mw::simultaneous());
  model.setup([=](mw::Setup& setup) { setup.spawn(trader); });
}

void letters(mw::Model& model) {
  const mw::Tally read = model.total("read");
  const auto writer = model
                          .process("writer",
                                   [=](mw::Process<>& self) {
                                     self.tally(read, static_cast<double>(self.messages<Letter>().size()));
                                     self.send(self.id(), Letter{}, 3);
                                   })
                          .schedule(mw::simultaneous());
  model.setup([=](mw::Setup& setup) { setup.spawn(writer); });
}

struct Source {
  static mw::Time time_advance() { return 1; }
  static void output(mw::devs::Outbox& outbox) { outbox.put(mw::devs::Output<Task>{"out"}, {}); }
};

void jobs(mw::Model& model) {
  const auto source = mw::devs::Kinds(model).atomic<Source>("source");
  model.setup([=](mw::Setup& setup) {
    mw::devs::Structure structure(setup);
    structure.add(structure.add_coupled(), source);
  });
}

}  // namespace

int main(int argc, char** argv) {
  return mw::main(argc, argv, {{"orders", "", orders}, {"letters", "", letters}, {"jobs", "", jobs}});
}
