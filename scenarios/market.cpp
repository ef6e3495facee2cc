// A market without a space. Buyers search offers by kind and price, mostly in their own community, and buy over a
// network that takes time, so that the price or the stock may have changed when the order arrives.

#include <algorithm>
#include <cstdint>
#include <maswarp/maswarp.hpp>
#include <vector>

namespace bundled {
namespace {

constexpr int kinds_per_community = 4;  // community c trades in the kinds from 4c to 4c + 3
constexpr std::int64_t wage = 50;

struct Offer {
  mw::Static<int> kind;
  std::int64_t price = 0;
  mw::Cumulative<std::int64_t> stock;
  mw::Cumulative<std::int64_t> money;
};

struct Buyer {
  int community = 0;
  mw::Cumulative<std::int64_t> money;
  mw::Cumulative<std::int64_t> goods;
};

struct Rules {
  int communities;
  double local, drift, latency;
  std::int64_t supply;
  mw::Tally trades, local_trades, goods_made;
};

mw::Query<Offer> offers_of(int community) {
  const std::int64_t first = std::int64_t{community} * kinds_per_community;
  return mw::Query<Offer>().where(&Offer::kind, mw::between(first, first + kinds_per_community - 1));
}

/// The result with the least `cost`. There must be one.
template <class Cost>
mw::Found<Offer> best_of(const mw::Results<Offer>& offers, Cost cost) {
  std::size_t best = 0;
  double least = mw::never;
  for (std::size_t i = 0; i < offers.size(); ++i) {
    const double each = cost(offers[i].object);
    if (each < least) best = i;
    least = std::min(least, each);
  }
  return offers[best];
}

/// Earns a wage from the richest seller at home, which keeps the money going round.
void work(mw::Self<Buyer>& self, const Rules& rules) {
  const auto employers = self.select(offers_of(self->community).where(&Offer::money, mw::at_least(1)));
  if (employers.empty()) return;
  const auto employer = best_of(
      employers, [&](const Offer& offer) { return -static_cast<double>(offer.money) * self.random().uniform(1, 2); });
  const std::int64_t pay = std::min<std::int64_t>(wage, employer->money);
  self.act(rules.latency)
      .require(employer.id, &Offer::money, mw::at_least(pay))
      .add(employer.id, &Offer::money, -pay)
      .add(&Buyer::money, pay);
}

void shop(mw::Self<Buyer>& self, const Rules& rules) {
  mw::Random& random = self.random();
  if (random.chance(rules.drift)) self.act().set(&Buyer::community, random.below(rules.communities));
  const int community = random.chance(rules.local) ? self->community : random.below(rules.communities);
  const auto offers = self.select(
      offers_of(community).where(&Offer::price, mw::at_most(self->money.value)).where(&Offer::stock, mw::at_least(1)));
  if (offers.empty()) return work(self, rules);

  // Another kind than the one it wants seems half as dear again, and its whims differ from offer to offer.
  const int wanted = random.below(kinds_per_community);
  const auto choice = best_of(offers, [&](const Offer& offer) {
    const double reluctance = offer.kind % kinds_per_community == wanted ? 1 : 1.5;
    return static_cast<double>(offer.price) * reluctance * random.uniform(1, 2);
  });
  self.act(rules.latency)
      .require(choice.id, &Offer::price, choice->price)
      .require(choice.id, &Offer::stock, mw::at_least(1))
      .require(&Buyer::money, mw::at_least(choice->price))
      .add(choice.id, &Offer::stock, -1)
      .add(choice.id, &Offer::money, choice->price)
      .add(&Buyer::money, -choice->price)
      .add(&Buyer::goods, 1)
      .tally(rules.trades)
      .tally(rules.local_trades, community == self->community ? 1 : 0);
}

void restock_and_reprice(mw::Self<Offer>& self, const Rules& rules) {
  const std::int64_t made = std::clamp<std::int64_t>(2 * rules.supply - self->stock, 0, rules.supply);
  const int trend = self->stock < rules.supply / 2 ? 1 : self->stock > rules.supply ? -1 : 0;
  self.act()
      .add(&Offer::stock, made)
      .set(&Offer::price, std::max<std::int64_t>(self->price + trend, 1))
      .tally(rules.goods_made, static_cast<double>(made));
}

template <class T, class A>
double sum(const mw::World& world, A T::*attribute) {
  double total = 0;
  for (const auto& found : world.all<T>()) total += static_cast<double>(found.object.*attribute);
  return total;
}

void declare_stocktaking(mw::Model& model) {
  model.metric("goods_in_stock", "goods that sellers hold", [](auto& world) { return sum(world, &Offer::stock); });
  model.metric("goods_bought", "goods that buyers hold", [](auto& world) { return sum(world, &Buyer::goods); });
  model.metric("money", "all money, which never changes",
               [](auto& world) { return sum(world, &Buyer::money) + sum(world, &Offer::money); });
  model.metric("mean_price", "mean price of the offers", [](const mw::World& world) {
    return sum(world, &Offer::price) / std::max(static_cast<double>(world.count<Offer>()), 1.0);
  });
}

}  // namespace

void market(mw::Model& model) {
  const int buyers = model.param("buyers", 8192, "how many buyers", mw::at_least(0));
  const int sellers = model.param("sellers", 1024, "how many sellers, each with one offer", mw::at_least(0));
  const Rules rules{
      .communities = model.param("communities", 64, "how many communities", mw::between(1, 500'000'000)),
      .local = model.param("local", 0.97, "chance that a buyer searches its own community", mw::between(0, 1)),
      .drift = model.param("drift", 0.002, "chance in a step that a buyer joins a random community", mw::between(0, 1)),
      .latency = model.param("latency", 0.05, "time that an order takes to arrive", mw::at_least(0)),
      .supply = model.param("supply", 24, "most goods that a seller makes every four steps", mw::at_least(0)),
      .trades = model.total("trades", "goods sold"),
      .local_trades = model.mean("local_share", "share of the trades made in the buyer's own community"),
      .goods_made = model.total("goods_made", "goods ever made: goods_in_stock + goods_bought"),
  };
  declare_stocktaking(model);

  model.type<Offer>("offer")
      .attribute("kind", &Offer::kind)
      .attribute("price", &Offer::price)
      .attribute("stock", &Offer::stock)
      .attribute("money", &Offer::money)
      .index(&Offer::kind, kinds_per_community);
  model.type<Buyer>("buyer")
      .by_id_only()
      .attribute("community", &Buyer::community)
      .attribute("money", &Buyer::money)
      .attribute("goods", &Buyer::goods);
  const auto buyer = model.agent<Buyer>("buyer", [=](auto& self) { shop(self, rules); }).schedule(mw::random_order());
  const auto seller = model.process<mw::NoState, Offer>("seller", [=](auto& self) { restock_and_reprice(self, rules); })
                          .schedule(mw::random_order(4));

  model.setup([=](mw::Setup& world) {
    mw::Random& random = world.random();
    std::vector<int> kinds(sellers);
    for (int i = 0; i < sellers; ++i) {
      kinds[i] = i % rules.communities * kinds_per_community + i / rules.communities % kinds_per_community;
    }
    random.shuffle(kinds);
    world.populate(seller, sellers, [&](auto i) { return Offer{kinds[i], random.between(5, 15), rules.supply, 0}; });
    world.populate(buyer, buyers, [&](auto) { return Buyer{random.below(rules.communities), wage, 0}; });
    world.tally(rules.goods_made, sum(world, &Offer::stock) + sum(world, &Buyer::goods));
  });
}

}  // namespace bundled
