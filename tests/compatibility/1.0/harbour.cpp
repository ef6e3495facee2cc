// A continuous space: every kind of effect in delayed actions, messages, ownership, subscriptions and deliberations.

#include <array>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "models.hpp"

namespace {

struct Boat {
  mw::Vec2 position;
  mw::Vec2 heading;
  mw::Cumulative<double> cargo;
  std::uint64_t seen = 0;
};

struct Buoy {
  mw::Vec2 position;
  std::int16_t colour = 0;
  mw::Static<float> size;
  mw::Cumulative<std::uint32_t> visits;
};

struct Bid {
  double price = 0;
  mw::Cumulative<std::int64_t> lots;
  mw::Id bidder;
};

enum class Flag : std::uint8_t { calm, storm };

struct Manifest {
  std::string port;
  std::vector<mw::Vec2> stops;
  std::map<mw::Id, int> debts;
  std::optional<int> crew;
  std::variant<int, std::string> remark;
  std::tuple<bool, std::pair<char, float>> extras;
  std::array<mw::Cell, 2> corners;
};

/// Not a plain struct, so it lists what to keep.
class Logbook {
 public:
  void enter(double entry) {
    entries_.push_back(entry);
    if (entries_.size() > 3) entries_.pop_front();
  }
  [[nodiscard]] double oldest() const { return entries_.empty() ? 0 : entries_.front(); }
  auto members() { return std::tie(entries_); }

 private:
  std::deque<double> entries_;
};

struct Skipper {
  int turns = 0;
  mw::Ticket ticket;
  std::set<mw::Id> known;
  Logbook log;
};

struct Voyage {
  std::uint64_t seed = 0;
  int legs = 0;
};
using Route = std::vector<int>;

struct Harbour {
  mw::Topic<Buoy> buoys;
  mw::Topic<Boat> boats;
  mw::Topic<Bid> bids;
  std::array<mw::Deliberation<Voyage, Route>, 2> plans;
  mw::Deliberation<int, int> timed;
  mw::Kind<Boat, Skipper> boat;
  mw::Kind<mw::NoBody, int> gull;
  mw::Kind<mw::NoBody, mw::NoState> office;
  mw::Tally trades;
  mw::Tally checksum;
};

constexpr mw::Id office_id{0};

Route plan(const Voyage& voyage, mw::Effort<Route>& effort) {
  mw::Random random(voyage.seed, 0);
  Route route;
  for (int leg = 0; leg < voyage.legs; ++leg) {
    leg % 2 == 0 ? effort.spend() : effort.spend(2);
    route.push_back(random.below(9));
    if (leg % 3 == 2) effort.offer(route);
  }
  return route;
}

void read_mail(const mw::Activation& self, Checksum& seen) {
  seen.add(self.now(), self.timer_fired(), self.message_count());
  for (const mw::Message<int>& message : self.messages<int>()) seen.add(message.sender, message.sent, message.value);
  for (const auto& message : self.messages<std::string>()) seen.add(message.sender, message.value);
  for (const auto& message : self.messages<Flag>()) seen.add(message.sent, message.value);
  for (const auto& message : self.messages<std::vector<double>>()) seen.add(message.value.at(1));
  for (const auto& [sender, sent, manifest] : self.messages<Manifest>()) {
    seen.add(sender, sent, manifest.port, manifest.stops.at(1), manifest.debts.at(sender), manifest.crew.value_or(0),
             std::get<std::string>(manifest.remark), std::get<1>(manifest.extras).second, manifest.corners[1]);
  }
  for (const mw::Refusal& refusal : self.refusals()) {
    seen.add(refusal.label, refusal.target, refusal.time, refusal.reason == mw::Reason::guard,
             refusal.reason == mw::Reason::missing, refusal.reason == mw::Reason::conflict,
             refusal.reason == mw::Reason::owned);
  }
}

void read_news(mw::Self<Boat, Skipper>& self, const Harbour& harbour, Checksum& seen) {
  for (const auto& [slot, id, change, buoy] : self.notifications(harbour.buoys)) {
    seen.add(slot, id, change == mw::Change::change, buoy.position, buoy.colour, buoy.visits.value);
    if (change == mw::Change::enter) self.state().known.insert(id);
    if (change == mw::Change::leave) self.state().known.erase(id);
  }
  for (const mw::Notification<Bid>& news : self.notifications(harbour.bids))
    seen.add(news.slot, news.id, news.change, news->price, news.object.bidder);
  for (const auto& news : self.notifications(harbour.boats)) seen.add(news.id, news.change, news->heading);
  for (const auto deliberation : harbour.plans) {
    for (const auto& [ticket, result, complete, cost] : self.conclusions(deliberation))
      seen.add(ticket.value, ticket == self.state().ticket, result ? result->back() : -1, complete, cost);
  }
  seen.add(self.state().known.size(), self.state().log.oldest());
}

template <class Right>
void trade(mw::Activation& self, mw::Id buoy, Right right, mw::Id neighbour, Checksum& seen) {
  const mw::Id owner = self.owner(buoy, right);
  seen.add(owner);
  mw::Action action = self.act(1.25);
  if (owner != self.id()) {
    action.acquire(buoy, right).label(1);
  } else if (const int choice = self.random().below(4); choice == 0) {
    action.offer(buoy, right);
  } else if (choice == 1) {
    action.offer(buoy, right, neighbour);
  } else if (choice == 2) {
    action.release(buoy, right).wake_if_refused();
  }
}

void tend_buoys(mw::Activation& self, const Harbour& harbour, mw::Id neighbour, Checksum& seen) {
  mw::Random& random = self.random();
  const auto buoys = self.all<Buoy>();
  if (buoys.empty()) return;
  const mw::Id buoy = random.pick(buoys).id;
  const std::optional<Buoy> found = self.find<Buoy>(buoy);
  seen.add(self.exists(buoy), found->size.value, *self.find(buoy, &Buoy::visits), self.get<Buoy>(buoy).colour);
  trade(self, buoy, &Buoy::colour, neighbour, seen);
  trade(self, buoy, mw::removal<Buoy>, neighbour, seen);
  self.act(1).require(buoy, &Buoy::size, mw::above(1)).set(buoy, &Buoy::colour, random.below(std::int16_t{4})).label(2);
  self.act(1.5).require(buoy).add(buoy, &Buoy::visits, 1).set(buoy, &Buoy::position, self.space().random_point(random));
  if (random.chance(0.125)) {
    mw::Action replace = self.act(1.75);
    seen.add(replace.remove(buoy).label(3).wake_if_refused().create(Buoy{{7, 8}, 2, 2.5F, 0U}));
  }
  seen.add(self.watched(harbour.buoys, Buoy{self.space().random_point(random), 2, 1.0F, 0U}));
}

void do_business(mw::Self<Boat, Skipper>& self, const Harbour& harbour, mw::Id neighbour, Checksum& seen) {
  const double price = self.random().uniform(0, 10);
  for (const auto& [id, offset, bid] :
       self.select(mw::Query<Bid>().where(&Bid::price, mw::between(price, price + 2)))) {
    seen.add(id, offset, bid.lots.value);
    self.act(0.75)
        .require(id, &Bid::lots, mw::at_least(1))
        .require(id, &Bid::price, mw::Range<double>{1, 9.5, true})
        .add(id, &Bid::lots, -1)
        .set(id, &Bid::bidder, self.id())
        .add(&Boat::cargo, 1)
        .tally(harbour.trades, bid.price)
        .send(neighbour, Flag::storm)
        .send(office_id, std::string("sold"), 1);
  }
  if (self.state().turns % 3 == 0) self.act(1.25).create(Bid{price, 2, {}});
  const Manifest manifest{"Leith", {{1, 2}, self->position}, {{self.id(), 3}},  4,
                          "wet",   {true, {'a', 1.5F}},      {{{1, 2}, {3, 4}}}};
  self.act(1).send(neighbour, manifest, 0.75);
  self.send(office_id, manifest, 1.5);
  self.send(office_id, std::vector<double>{1, price}, 2);
  self.send(office_id, self.state().turns);
}

void listen(mw::Self<Boat, Skipper>& self, const Harbour& harbour) {
  const int turns = self.state().turns;
  self.act(0.75).subscribe(harbour.buoys, mw::Query<Buoy>().within(self->position, 6),
                           {.wake = false, .advisory = true});
  if (turns % 4 == 0) {
    const auto query = mw::Query<Buoy>().in_box({0, 0}, {25, 12}).where(&Buoy::colour, mw::at_least(2));
    self.act(1.5).subscribe(harbour.buoys, query, mw::Subscription{1, true, false});
    self.act(1.25).subscribe(harbour.bids, mw::Query<Bid>().where(&Bid::price, mw::between(3, 5)), {2, false});
  } else if (turns % 4 == 1) {
    self.act(1.5).subscribe(harbour.boats, mw::Query<Boat>().around(self->position, 8).except(self.id()),
                            {.wake = false});
  } else if (turns % 4 == 2) {
    self.act(1.5).unsubscribe(harbour.buoys, 1).subscribe(harbour.bids);
  } else {
    self.act(1.25).unsubscribe(harbour.bids);
  }
}

void think(mw::Self<Boat, Skipper>& self, const Harbour& harbour) {
  Skipper& skipper = self.state();
  if (skipper.ticket && skipper.turns % 3 == 0) self.cancel(skipper.ticket);
  const Voyage voyage{self.random().bits(), self.random().between(1, 9)};
  const auto deliberation = self.random().pick(harbour.plans);
  skipper.ticket = self.random().chance(0.5) ? self.deliberate(deliberation, voyage)
                                             : self.deliberate(deliberation, {voyage.seed, 12}, 2);
}

void sail(mw::Self<Boat, Skipper>& self, const Harbour& harbour) {
  Checksum seen{self->seen};
  read_mail(self, seen);
  read_news(self, harbour, seen);
  if (self.timer_fired()) {
    const int turns = ++self.state().turns;
    self.state().log.enter(self->cargo);
    const auto others = self.others_within<Boat>(40);
    const mw::Id neighbour = others.empty() ? self.id() : self.random().pick(others).id;
    tend_buoys(self, harbour, neighbour, seen);
    do_business(self, harbour, neighbour, seen);
    listen(self, harbour);
    think(self, harbour);
    const mw::Vec2 heading = self.random().direction();
    self.act(0.5).move_to(self.space().clamp(self->position + 3 * heading)).set(&Boat::heading, heading);
    if (turns % 4 == 2)
      self.act(1.5).set(&Boat::heading, {1, 2}).move_to({4, 5}).spawn(harbour.gull, {}, turns, {.delay = 0.75});
    if (turns == 3 && self.id().value % 2 == 0 && self.id().value < 100) {
      self.act(1.75).spawn(harbour.boat, {{2, 2}, {}, 0.5, seen.value}, self.state(), {.rank = 2});
      self.act(2.25).remove_self();
    }
    turns % 2 == 0 ? self.wake_in(1) : self.wake_in(0.5 + self.random().exponential(0.5));
  }
  self.note("sailing");
  self.act().set(&Boat::seen, seen.value);
  self.tally(harbour.checksum, seen.amount());
}

void fly(mw::Self<mw::NoBody, int>& self, const Harbour& harbour) {
  self.send(office_id, self.state()--, 0.25);
  self.act(1).tally(harbour.trades);
  if (self.state() > 0) return self.wake_at(self.now() + 1);
  self.sleep();
  self.act(1.25).remove_self();
}

/// Takes some rights before any boat can, and gives them up in each way, at once and much later.
void hold_rights(mw::Process<>& self) {
  const auto buoys = self.all<Buoy>();
  const mw::Id first = buoys[0].id;
  const mw::Id second = buoys[1].id;
  self.act().acquire(first, &Buoy::colour).acquire(first, mw::removal<Buoy>).acquire(second, &Buoy::colour);
  self.act(1).offer(first, mw::removal<Buoy>, office_id);
  self.act(3.25).offer(second, &Buoy::colour);
  self.act(4).release(first, &Buoy::colour);
  self.act(7).offer(first, mw::removal<Buoy>);
}

void keep_office(mw::Process<>& self, const Harbour& harbour, mw::Time closing) {
  Checksum seen;
  read_mail(self, seen);
  for (const mw::Conclusion<int>& conclusion : self.conclusions(harbour.timed)) seen.add(*conclusion.result);
  if (self.now() == 0) self.act(closing).stop();
  self.tally(harbour.checksum, seen.amount());
  self.wake_at(mw::never);
}

void define(mw::Model& model) {
  const auto boats = model.param("boats", std::size_t{5}, "how many boats");
  const mw::Time closing = model.param("closing", 11.5, "when the run is stopped", mw::above(0.0));
  model.space(mw::Space::continuous(30, 20), 5);
  auto boat = model.type<Boat>("boat").position(&Boat::position).attribute("heading", &Boat::heading);
  boat.attribute("cargo", &Boat::cargo).attribute("seen", &Boat::seen);
  auto buoy = model.type<Buoy>("buoy").position(&Buoy::position).attribute("colour", &Buoy::colour);
  buoy.attribute("size", &Buoy::size).attribute("visits", &Buoy::visits).ownable(&Buoy::colour, mw::removal<Buoy>);
  auto bid = model.type<Bid>("bid").attribute("price", &Bid::price).attribute("lots", &Bid::lots);
  bid.attribute("bidder", &Bid::bidder).index(&Bid::price, 2);

  Harbour harbour;
  harbour.buoys = model.topic<Buoy>("buoys", 6);
  harbour.boats = model.topic<Boat>("boats");
  harbour.bids = model.topic("bids", &Bid::price, 2);
  harbour.trades = model.mean("trades", "the mean price");
  harbour.checksum = model.total("checksum");
  const mw::Charging sliced{mw::Cost::sliced, 0.5, 3, model.total("thought")};
  harbour.plans = {model.deliberation<Voyage, Route>(
                       "counted", {.cost = mw::Cost::counted, .knob = 0.25, .time_spent = sliced.time_spent}, plan),
                   model.deliberation<Voyage, Route>("sliced", sliced, plan)};
  // Never started, since its cost would not repeat.
  harbour.timed = model.deliberation<int, int>("timed", {.cost = mw::Cost::measured, .knob = 2, .slice = 1},
                                               [](int input, mw::Effort<int>&) { return input; });

  auto skippers = model.agent<Boat, Skipper>("boat");
  auto gulls = model.agent<mw::NoBody, int>("gull");
  auto office = model.process("office").passive();
  const auto warden = model.process("warden", hold_rights);
  harbour.boat = skippers;
  harbour.gull = gulls;
  harbour.office = office;
  skippers.behave([=](mw::Self<Boat, Skipper>& self) { sail(self, harbour); });
  gulls.behave([=](auto& self) { fly(self, harbour); });
  office.behave([=](mw::Process<>& self) { keep_office(self, harbour, closing); });

  model.setup([=](mw::Setup& world) {
    mw::Random& random = world.random();
    world.send(world.spawn(harbour.office), 0);
    for (std::size_t i = 0; i < boats; ++i) world.spawn(skippers, {world.space().random_point(random), {}, 0, i});
    for (int i = 0; i < 4; ++i)
      world.create(Buoy{world.space().random_point(random), 1, static_cast<float>(i + 1), 0U});
    world.spawn(warden);
    for (int i = 0; i < 4; ++i) world.create(Bid{.price = 2.5 * i, .lots = 3, .bidder = {}});
  });
}

}  // namespace

mw::Definition harbour_model() { return {.name = "harbour", .summary = "boats that trade and plan", .define = define}; }
