#include <algorithm>
#include <array>
#include <bitset>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "base/hash.hpp"
#include "stress/recipe.hpp"

// The model that a recipe describes. Each LP folds all that it senses into a hash, which seeds all that it then does
// and goes into a metric and the trace. So one stale read changes the history.

namespace mw::test {
namespace {

using F = Feature;

// Both `point` and `cell` are always there; the space decides which of them is the position.
struct Walker {
  Vec2 point;
  Cell cell;
  Static<std::uint8_t> breed;
  std::int16_t mood = 0;
  Cumulative<std::int64_t> wealth;
  float heat = 0;
  Id partner;
};

struct Thing {
  Vec2 point;
  Cell cell;
  Static<bool> heavy;
  std::int32_t colour = 0;
  Cumulative<double> mass;
};

struct Offer {
  double price = 0;
  Cumulative<std::int32_t> stock;
  std::uint8_t sort = 0;
};

/// Never removed. The balances of the first two always cancel.
struct Ledger {
  Cumulative<std::int64_t> balance;
  Cumulative<std::int8_t> small;
};
constexpr Id debit{0};
constexpr Id credit{1};

struct Gossip {
  Id walker;
  Id thing;
  std::string text;
};

struct Receipt {
  Id ledger;
};

struct Puzzle {
  std::uint64_t seed = 0;
  int steps = 0;
  bool throws = false;
};

struct Memory {
  std::uint64_t hash = 0;
  int busy_turns = 0;
  int births = 0;
  Id walker;
  Id thing;
  Id offer;
  Ticket ticket;
};

struct Diary {
  Memory memory;
  std::vector<std::uint64_t> hashes;
};

struct Cast {
  Recipe recipe;
  Space space;
  double reach = 1;
  Time lookahead = 0;
  Field<std::uint8_t> paint{};
  Field<Cumulative<double>> scent{};
  Field<Static<std::int16_t>> terrain{};
  Kind<Walker, Memory> plain{};
  Kind<Walker, Diary> diarist{};
  Kind<NoBody, Memory> keeper{};
  Kind<NoBody, Memory> clerk{};
  Topic<Thing> things{};
  Topic<Walker> walkers{};
  Topic<Offer> offers{};
  std::array<Deliberation<Puzzle, std::uint64_t>, 2> puzzles{};
  Tally checksum{};
  Tally applied{};
  std::bitset<64> features{};  // the recipe's, but faster

  [[nodiscard]] bool has(Feature feature) const { return features[static_cast<std::size_t>(feature)]; }

  // Set-up numbers the two ledgers, then things, offers, walkers, two keepers and the clerk.
  [[nodiscard]] Id first_thing(Random& dice) const { return numbered(dice, 2, recipe.objects); }
  [[nodiscard]] Id first_offer(Random& dice) const { return numbered(dice, 2 + recipe.objects, recipe.objects); }
  [[nodiscard]] Id first_walker(Random& dice) const { return numbered(dice, 2 + 2 * recipe.objects, recipe.agents); }
  [[nodiscard]] Id first_lp(Random& dice) const { return numbered(dice, 2 + 2 * recipe.objects, recipe.agents + 3); }

  template <class T>
  [[nodiscard]] Vec2 position_of(const T& object) const {
    return space.is_grid() ? Vec2(object.cell) : object.point;
  }

  Walker new_walker(Random& dice) const {
    return {space.random_point(dice), space.random_cell(dice), dice.below(std::uint8_t{3}), 0, {}, 0, {}};
  }
  Thing new_thing(Random& dice) const {
    return {space.random_point(dice), space.random_cell(dice), dice.chance(0.5), dice.below(4), dice.uniform()};
  }
  static Offer new_offer(Random& dice) { return {dice.uniform(0, 10), dice.below(4), dice.below(std::uint8_t{3})}; }

  /// `maker` is an Action or the Setup.
  template <class Maker>
  Id spawn_walker(Maker& maker, Random& dice, int births, Birth birth) const {
    if (has(F::ranks) && dice.chance(0.5)) birth.rank = dice.between(-1, 1);
    const Memory memory{dice.bits(), 0, births, {}, {}, {}, {}};
    const Walker body = new_walker(dice);
    return has(F::heap_state) && dice.chance(0.5) ? maker.spawn(diarist, body, {memory, {}}, birth)
                                                  : maker.spawn(plain, body, memory, birth);
  }

 private:
  static Id numbered(Random& dice, int first, int count) {
    return {static_cast<std::uint64_t>(first + dice.below(count))};
  }
};

/// One activation of any of the kinds.
class Turn {
 public:
  Turn(const Cast& cast, Activation& self, Memory& memory, const Walker* body)
      : cast_(cast), self_(self), memory_(memory), body_(body), dice_(memory.hash, self.random().bits()) {}

  void take(bool scheduled) {
    receive();
    for (int left = dice_.below(3); left > 0; --left) one_of(senses);
    dice_ = Random(memory_.hash, self_.random().bits());
    self_.tally(cast_.checksum, static_cast<double>(memory_.hash % 1000003));

    // Messages and notifications breed more of themselves, so an LP may be busy only so often.
    const bool busy = memory_.busy_turns < 3 * (self_.now() + 1);
    if (busy) {
      ++memory_.busy_turns;
      for (int left = dice_.between(1, 2); left > 0; --left)
        body_ != nullptr&& dice_.chance(0.2) ? act_plainly() : act();
      one_of(deeds);
    }
    if (busy && cast_.has(F::zero_delays) && dice_.chance(0.1)) {
      self_.wake_in(0);
    } else if (!scheduled && (self_.timer_fired() || dice_.chance(0.3))) {
      self_.wake_in(pause());
    }
    say(self_, std::to_string(memory_.hash));
  }

 private:
  template <class... Arguments>
  using Menu = std::vector<std::pair<Feature, void (Turn::*)(Arguments...)>>;
  static const Menu<> senses;
  static const Menu<> deeds;
  static const Menu<Action&> clauses;

  template <class... Arguments>
  void one_of(const Menu<Arguments...>& menu, Arguments... arguments) {
    const auto allowed = [&](const auto& entry) { return cast_.has(entry.first); };
    if (std::none_of(menu.begin(), menu.end(), allowed)) return;
    auto entry = dice_.pick(menu);
    while (!allowed(entry)) entry = dice_.pick(menu);
    (this->*entry.second)(arguments...);
  }

  template <class... Values>
  void absorb(const Values&... values) {
    bytes_.clear();
    (detail::encode(bytes_, values), ...);
    memory_.hash = detail::hash_bytes(bytes_.data(), bytes_.size(), memory_.hash);
  }

  template <class T>
  void absorb_all(const Results<T>& results, Id& known) {
    for (const auto& [id, offset, object] : results) absorb(id, offset, object);
    if (!results.empty()) known = dice_.pick(results).id;
  }

  template <class T>
  void absorb_news(Topic<T> topic) {
    for (const Notification<T>& news : self_.notifications(topic)) absorb(news.slot, news.id, news.change, news.object);
  }

  Time pause() {
    if (!cast_.has(F::ties)) return dice_.exponential(0.6);
    return cast_.recipe.seed % 5 == 0 ? dice_.between(1, 9) / 10.0 : 0.25 * dice_.between(1, 4);
  }

  Time delay() {
    if (cast_.has(F::zero_delays) && dice_.chance(0.5)) return cast_.lookahead + (dice_.chance(0.1) ? 1e-300 : 0);
    return cast_.lookahead + pause();
  }

  Id walker() { return memory_.walker && dice_.chance(0.5) ? memory_.walker : cast_.first_walker(dice_); }
  Id thing() { return memory_.thing && dice_.chance(0.5) ? memory_.thing : cast_.first_thing(dice_); }
  Id offer() { return memory_.offer && dice_.chance(0.5) ? memory_.offer : cast_.first_offer(dice_); }
  Id addressee() { return dice_.chance(0.5) ? walker() : cast_.first_lp(dice_); }
  Id walker_to_change() { return cast_.has(F::private_walkers) ? self_.id() : walker(); }
  Id own_or_other() { return body_ != nullptr && dice_.chance(0.5) ? self_.id() : walker_to_change(); }

  Vec2 point() {
    return body_ != nullptr && dice_.chance(0.7) ? cast_.position_of(*body_) : cast_.space.random_point(dice_);
  }
  /// Often on a diagonal, so that LPs meet in a large field too.
  Cell cell() {
    const Cell any = cast_.space.random_cell(dice_);
    const int along = std::min(any.x, any.y) / 4 * 4;
    return dice_.chance(0.7) ? Cell{along, along} : any;
  }
  double radius() { return cast_.reach * dice_.pick(std::array{0.0, 0.5, 1.0, 1.0, 2.5, 40.0}); }

  template <class T>
  Query<T> region() {
    const Vec2 centre = point();
    const double size = radius();
    if (dice_.chance(0.5)) return Query<T>().within(centre, size);
    if (dice_.chance(0.5)) return Query<T>().around(centre, size);
    return Query<T>().in_box(centre - Vec2{size, 1}, centre + Vec2{2, size});
  }
  Query<Offer> prices() {
    const double low = dice_.uniform(-1, 9);
    return Query<Offer>().where(&Offer::price, between(low, low + dice_.pick(std::array{1.0, 2.0, 7.0})));
  }

  void receive() {
    absorb(self_.now(), self_.timer_fired(), self_.step());
    if (body_ != nullptr) absorb(*body_);
    for (const Refusal& refusal : self_.refusals()) absorb(refusal);
    for (const auto& [sender, sent, gossip] : self_.messages<Gossip>()) {
      absorb(sender, sent, gossip);
      memory_.walker = gossip.walker;
      memory_.thing = gossip.thing;
    }
    for (const auto& receipt : self_.messages<Receipt>()) absorb(self_.get<Ledger>(receipt.value.ledger));
    if (cast_.has(F::subscriptions)) {
      absorb_news(cast_.things);
      absorb_news(cast_.walkers);
      absorb_news(cast_.offers);
    }
    if (!cast_.has(F::deliberations)) return;
    for (const auto puzzle : cast_.puzzles) {
      for (const auto& conclusion : self_.conclusions(puzzle)) absorb(conclusion);
    }
  }

  void read_object() {
    if (dice_.chance(0.4)) return absorb(self_.find<Walker>(walker()));
    if (dice_.chance(0.5)) return absorb(self_.find<Thing>(thing()));
    absorb(self_.find<Offer>(offer()));
  }
  void read_attribute() {
    if (dice_.chance(0.3)) return absorb(self_.exists(dice_.chance(0.5) ? addressee() : thing()));
    if (dice_.chance(0.5)) return absorb(self_.find(walker(), &Walker::mood));
    absorb(self_.find(thing(), &Thing::mass));
  }
  void query_space() {
    if (dice_.chance(0.5)) return absorb_all(self_.select(region<Thing>()), memory_.thing);
    if (body_ != nullptr && dice_.chance(0.5)) return absorb_all(self_.others_within<Walker>(radius()), memory_.walker);
    absorb_all(self_.select(region<Walker>().except(walker())), memory_.walker);
  }
  void query_values() {
    if (dice_.chance(0.5)) return absorb_all(self_.select(prices().where(&Offer::stock, at_least(1))), memory_.offer);
    if (dice_.chance(0.2)) return absorb_all(self_.all<Offer>(), memory_.offer);
    if (dice_.chance(0.3)) return absorb_all(self_.select(Query<Offer>().where(&Offer::sort, 1)), memory_.offer);
    Query<Thing> query = dice_.chance(0.5) ? region<Thing>() : Query<Thing>();
    absorb_all(self_.select(query.where(&Thing::colour, dice_.below(4))), memory_.thing);
  }
  void read_field() {
    if (dice_.chance(0.4)) return absorb(self_.read(cast_.scent, cell()));
    if (dice_.chance(0.2)) return absorb(self_.read(cast_.terrain, cell()));
    if (dice_.chance(0.15)) return absorb(self_.random_cell(cast_.paint, dice_.below(std::uint8_t{3}), self_.random()));
    const Cell centre = cell();
    const int size = dice_.pick(std::array{0, 1, 2, 9});
    const auto values =
        (dice_.chance(0.7) ? self_.window(cast_.paint, centre, size) : self_.window_within(cast_.paint, centre, size))
            .values();
    absorb(std::string(values.begin(), values.end()));
  }
  void read_owner() {
    absorb(dice_.chance(0.5) ? self_.owner(thing(), &Thing::colour) : self_.owner(thing(), removal<Thing>));
  }
  void ask_who_listens() {
    absorb(dice_.chance(0.5) ? self_.watched(cast_.things, cast_.new_thing(dice_))
                             : self_.watched(cast_.offers, Cast::new_offer(dice_)));
  }
  void audit() {
    const std::int64_t owed = self_.get<Ledger>(debit).balance;
    if (owed + self_.get<Ledger>(credit).balance != 0) throw std::logic_error("half of a transfer showed");
  }

  void act() {
    Action action = self_.act(cast_.has(F::delays) ? delay() : cast_.lookahead);
    action.label(dice_.below(100)).tally(cast_.applied, dice_.uniform());
    if (cast_.has(F::refusal_wakes) && dice_.chance(0.4)) action.wake_if_refused();
    for (int left = dice_.between(1, 3); left > 0; --left) one_of<Action&>(clauses, action);
  }

  /// The engine has a shorter way for an action that only sets its LP's own attributes.
  void act_plainly() {
    Action action = self_.act(cast_.has(F::delays) ? delay() : cast_.lookahead);
    if (cast_.has(F::moves) && dice_.chance(0.7)) action.move_to(cast_.position_of(cast_.new_thing(dice_)));
    if (!cast_.has(F::sets)) return;
    if (dice_.chance(0.7)) action.set(&Walker::mood, dice_.below(std::int16_t{4}));
    if (dice_.chance(0.7)) action.set(&Walker::heat, static_cast<float>(dice_.below(2)));
  }

  // No call below draws twice among its arguments: their order would be the compiler's choice.
  void set_attribute(Action& action) {
    const int value = dice_.below(4);
    if (dice_.chance(0.3)) {
      action.set(thing(), &Thing::colour, value);
    } else if (const double real = dice_.uniform(0, 10); dice_.chance(0.4)) {
      action.set(offer(), &Offer::price, real).set(offer(), &Offer::sort, static_cast<std::uint8_t>(value));
    } else if (dice_.chance(0.6)) {
      action.set(own_or_other(), &Walker::mood, static_cast<std::int16_t>(value));
    } else {
      action.set(own_or_other(), &Walker::heat, static_cast<float>(real))
          .set(walker_to_change(), &Walker::partner, self_.id());
    }
  }
  void add_to_attribute(Action& action) {
    const double amount = dice_.uniform(-2, 3);
    if (dice_.chance(0.4)) {
      action.add(thing(), &Thing::mass, amount);
    } else if (dice_.chance(0.5)) {
      action.add(offer(), &Offer::stock, static_cast<int>(amount));
    } else {
      action.add(own_or_other(), &Walker::wealth, static_cast<int>(amount));
    }
  }
  void move(Action& action) {
    const Space& space = cast_.space;
    const Thing place = cast_.new_thing(dice_);
    if (body_ == nullptr || dice_.chance(0.2)) {
      action.set(thing(), &Thing::point, place.point).set(thing(), &Thing::cell, place.cell);
    } else if (dice_.chance(0.2)) {
      action.set(walker_to_change(), &Walker::point, place.point).set(walker_to_change(), &Walker::cell, place.cell);
    } else if (dice_.chance(0.3)) {
      action.move_to(cast_.position_of(place));
    } else {
      const Vec2 step = space.is_grid() ? Cell{dice_.between(-2, 2), dice_.between(-2, 2)} : 2 * dice_.direction();
      space.is_torus() ? action.move_by(step) : action.move_to(space.clamp(cast_.position_of(*body_) + step));
    }
  }
  void write_field(Action& action) {
    const Cell where = cell();
    dice_.chance(0.5) ? action.set(cast_.paint, where, dice_.below(std::uint8_t{3}))
                      : action.add(cast_.scent, where, dice_.uniform());
  }
  void guard(Action& action) {
    switch (const int limit = dice_.below(3); dice_.below(6)) {
      case 0:
        action.require(dice_.chance(0.5) ? thing() : walker());
        break;
      case 1:
        action.require(thing(), &Thing::colour, at_least(limit));
        break;
      case 2: {
        const Id target = own_or_other();
        action.require(target, &Walker::mood, at_most(limit));
        if (dice_.chance(0.5)) action.set(target, &Walker::mood, 3);
        break;
      }
      case 3:
        action.require(cast_.paint, cell(), at_most(limit));
        break;
      case 4: {  // an LP's own increments, unlike its own writes, break its guards
        const Id spender = body_ != nullptr ? self_.id() : walker_to_change();
        action.require(spender, &Walker::wealth, at_least(-limit)).add(spender, &Walker::wealth, -2);
        break;
      }
      default:
        const Id seller = offer();
        action.require(seller, &Offer::stock, at_least(1)).add(seller, &Offer::stock, -1);
    }
  }
  void create(Action& action) {
    if (dice_.chance(0.5)) {
      memory_.thing = action.create(cast_.new_thing(dice_));
    } else {
      memory_.offer = action.create(Cast::new_offer(dice_));
    }
  }
  void spawn(Action& action) {
    if (memory_.births == 0) return;
    --memory_.births;
    const Birth birth = dice_.chance(0.5) ? Birth{} : Birth{.delay = delay()};
    if (dice_.chance(0.15)) {
      absorb(action.spawn(cast_.keeper, {}, {}, birth));
    } else {
      memory_.walker = cast_.spawn_walker(action, dice_, memory_.births / 4, birth);
    }
  }
  template <class T>
  void remove_found(Action& action) {
    if (const Results<T> found = self_.select(region<T>()); !found.empty()) action.remove(dice_.pick(found).id);
  }
  void remove(Action& action) {
    if (dice_.chance(0.4)) return;
    if (cast_.has(F::private_walkers))
      return dice_.chance(0.1) ? void(action.remove_self()) : remove_found<Thing>(action);
    if (dice_.chance(0.1)) return remove_found<Walker>(action);
    dice_.chance(0.1) ? action.remove_self()
                      : action.remove(dice_.chance(0.3)   ? walker()
                                      : dice_.chance(0.5) ? thing()
                                                          : offer());
  }
  template <class Right>
  void trade(Action& action, Id target, Right right) {
    if (self_.owner(target, right) != self_.id() && dice_.chance(0.9)) {
      action.acquire(target, right);
    } else if (dice_.chance(0.6)) {
      action.offer(target, right, dice_.chance(0.5) ? Id{} : addressee());
    } else {
      action.release(target, right);
    }
  }
  void trade_rights(Action& action) {
    if (dice_.chance(0.2)) return trade(action, walker_to_change(), &Walker::mood);
    memory_.thing = thing();
    dice_.chance(0.6) ? trade(action, memory_.thing, &Thing::colour) : trade(action, memory_.thing, removal<Thing>);
  }
  void subscribe(Action& action) {
    const Subscription how{dice_.below(2), dice_.chance(0.6), dice_.chance(0.4)};
    if (dice_.chance(0.15)) {
      action.unsubscribe(cast_.things, how.slot);
    } else if (dice_.chance(0.4)) {
      Query<Thing> query = dice_.chance(0.8) ? region<Thing>() : Query<Thing>();
      action.subscribe(cast_.things, dice_.chance(0.3) ? query.where(&Thing::colour, at_least(2)) : query, how);
    } else if (dice_.chance(0.5)) {
      action.subscribe(cast_.offers, prices(), how);
    } else {
      action.subscribe(cast_.walkers, region<Walker>().except(self_.id()), how);
    }
  }
  Gossip gossip() { return {walker(), thing(), std::string(dice_.below(60U), 'a') + std::to_string(memory_.hash)}; }
  void send_if_applied(Action& action) {
    const Id to = addressee();
    const Time after = delay();
    action.send(to, gossip(), after);
  }
  void transfer(Action& action) {
    const int amount = dice_.between(1, 9);
    action.add(debit, &Ledger::balance, -amount).add(credit, &Ledger::balance, amount);
    if (dice_.chance(0.7)) return;
    const Receipt receipt{action.create(Ledger{amount, {}})};
    const Id to = addressee();
    action.send(to, receipt, delay());
  }
  void overflow(Action& action) { action.add(credit, &Ledger::small, dice_.below(std::int8_t{6})); }
  void stop(Action& action) {
    if (self_.now() > cast_.recipe.until / 3.0 && dice_.chance(0.1)) action.stop();
  }

  void send() {
    const Id to = addressee();
    const Time after = delay();
    self_.send(to, gossip(), after);
  }
  void think() {
    if (dice_.chance(0.3)) self_.cancel(memory_.ticket);
    if (dice_.chance(0.7)) return;
    const Puzzle puzzle{dice_.bits(), dice_.below(24), cast_.has(F::fatal_errors) && dice_.chance(0.03)};
    const Time deadline = dice_.chance(0.4) ? pause() : never;
    memory_.ticket = self_.deliberate(dice_.pick(cast_.puzzles), puzzle, deadline);
    if (dice_.chance(0.1)) self_.cancel(memory_.ticket);
  }
  void blunder() {
    if (dice_.chance(0.01)) throw std::runtime_error("blunder " + std::to_string(memory_.hash));
    if (dice_.chance(0.005)) self_.wake_in(-1);
  }

  const Cast& cast_;
  Activation& self_;
  Memory& memory_;
  const Walker* body_;
  Random dice_;
  std::string bytes_;
};

const Turn::Menu<> Turn::senses{{F::id_reads, &Turn::read_object},          {F::id_reads, &Turn::read_attribute},
                                {F::spatial_queries, &Turn::query_space},   {F::value_queries, &Turn::query_values},
                                {F::field_reads, &Turn::read_field},        {F::ownership, &Turn::read_owner},
                                {F::subscriptions, &Turn::ask_who_listens}, {F::phantom_errors, &Turn::audit}};

const Turn::Menu<> Turn::deeds{
    {F::messages, &Turn::send}, {F::deliberations, &Turn::think}, {F::fatal_errors, &Turn::blunder}};

const Turn::Menu<Action&> Turn::clauses{{F::sets, &Turn::set_attribute},
                                        {F::sets, &Turn::set_attribute},
                                        {F::adds, &Turn::add_to_attribute},
                                        {F::moves, &Turn::move},
                                        {F::moves, &Turn::move},
                                        {F::field_writes, &Turn::write_field},
                                        {F::guards, &Turn::guard},
                                        {F::creation, &Turn::create},
                                        {F::spawning, &Turn::spawn},
                                        {F::removal, &Turn::remove},
                                        {F::ownership, &Turn::trade_rights},
                                        {F::subscriptions, &Turn::subscribe},
                                        {F::messages, &Turn::send_if_applied},
                                        {F::phantom_errors, &Turn::transfer},
                                        {F::fatal_errors, &Turn::overflow},
                                        {F::stop, &Turn::stop}};

std::uint64_t solve(const Puzzle& puzzle, Effort<std::uint64_t>& effort) {
  Random dice(puzzle.seed, 0);
  for (int step = 0; step < puzzle.steps; ++step) {
    effort.spend(dice.below(3U));
    if (dice.chance(0.3)) effort.offer(dice.bits());
  }
  if (puzzle.throws) throw std::runtime_error("no solution");
  return dice.bits();
}

template <class T>
TypeBuilder<T> placed_type(Model& model, const std::string& name, const Space& space) {
  return space.is_grid() ? model.type<T>(name).position(&T::cell).attribute("point", &T::point)
                         : model.type<T>(name).position(&T::point).attribute("cell", &T::cell);
}

void declare_world(Model& model, Cast& cast, Random& dice) {
  const int width = dice.pick(std::array{3, 8, 12, 20, 40, 90});
  const int height = dice.chance(0.5) ? width : dice.between(1, 24);
  const Edges edges = dice.chance(0.5) ? Edges::torus : Edges::bounded;
  cast.space = dice.chance(0.5) ? Space::grid(width, height, edges) : Space::continuous(width, height, edges);
  cast.reach = dice.pick(std::array{1.0, 2.5, 7.0});
  model.space(cast.space, cast.reach);

  auto walker = placed_type<Walker>(model, "walker", cast.space);
  walker.attribute("breed", &Walker::breed).attribute("mood", &Walker::mood).attribute("wealth", &Walker::wealth);
  walker.attribute("heat", &Walker::heat).attribute("partner", &Walker::partner);
  auto thing = placed_type<Thing>(model, "thing", cast.space);
  thing.attribute("heavy", &Thing::heavy).attribute("colour", &Thing::colour).attribute("mass", &Thing::mass);
  auto offer = model.type<Offer>("offer");
  offer.attribute("price", &Offer::price).attribute("stock", &Offer::stock).attribute("sort", &Offer::sort);
  if (dice.chance(0.7)) offer.index(&Offer::price, 2);
  if (dice.chance(0.4)) offer.index(&Offer::sort);
  model.type<Ledger>("ledger").attribute("balance", &Ledger::balance).attribute("small", &Ledger::small).by_id_only();
  if (cast.has(F::ownership)) {
    walker.ownable(&Walker::mood);
    thing.ownable(&Thing::colour, removal<Thing>);
  }

  cast.paint = model.field<std::uint8_t>("paint", 1);
  cast.scent = model.field<Cumulative<double>>("scent");
  cast.terrain = model.field<Static<std::int16_t>>("terrain");
}

void declare_services(Model& model, Cast& cast) {
  cast.checksum = model.total("checksum");
  cast.applied = model.mean("applied");
  if (cast.has(F::lookahead)) {
    cast.lookahead = 0.25;
    model.lookahead(cast.lookahead);
  }
  if (cast.has(F::subscriptions)) {
    cast.things = model.topic<Thing>("things");
    cast.walkers = model.topic<Walker>("walkers", 2 * cast.reach);
    cast.offers = model.topic("offers", &Offer::price, 2);
  }
  if (cast.has(F::deliberations)) {
    const Tally thought = model.total("thought");
    cast.puzzles = {model.deliberation<Puzzle, std::uint64_t>("counted", {Cost::counted, 0.125, 1, thought}, solve),
                    model.deliberation<Puzzle, std::uint64_t>("sliced", {Cost::sliced, 0.25, 4, thought}, solve)};
  }
}

void declare_kinds(Model& model, Cast& cast, Random& dice) {
  auto plain = model.agent<Walker, Memory>("plain");
  auto diarist = model.agent<Walker, Diary>("diarist");
  auto keeper = model.process<Memory>("keeper");
  auto clerk = model.process<Memory>("clerk");
  cast.plain = plain;
  cast.diarist = diarist;
  cast.keeper = keeper;
  cast.clerk = clerk;

  const bool scheduled = cast.has(F::schedules);
  if (scheduled) plain.schedule(cast.has(F::ties) || dice.chance(0.3) ? simultaneous(0.5) : random_order(0.7));
  if (cast.has(F::ranks)) keeper.rank(1);
  if (cast.has(F::committed_only)) clerk.committed_only();
  if (cast.has(F::declarations)) {
    keeper.publishes(&Walker::point, &Walker::cell, &Walker::mood, &Walker::wealth, &Walker::heat, &Walker::partner,
                     removal<Walker>, &Thing::point, &Thing::cell, &Thing::colour, &Thing::mass, removal<Thing>,
                     &Offer::price, &Offer::stock, &Offer::sort, removal<Offer>, &Ledger::balance, &Ledger::small);
    keeper.subscribes(&Walker::breed, &Thing::heavy);
  }

  plain.behave([=](Self<Walker, Memory>& self) { Turn(cast, self, self.state(), &self.body()).take(scheduled); });
  diarist.behave([=](Self<Walker, Diary>& self) {
    auto& [memory, hashes] = self.state();
    for (const std::uint64_t hash : hashes) memory.hash += hash;
    Turn(cast, self, memory, &self.body()).take(false);
    hashes.resize(hashes.size() % 7);
    hashes.push_back(memory.hash);
  });
  const auto keep = [=](Process<Memory>& self) { Turn(cast, self, self.state(), nullptr).take(false); };
  keeper.behave(keep);
  clerk.behave(keep);
}

void populate(Setup& setup, const Cast& cast) {
  Random& dice = setup.random();
  setup.create(Ledger{});
  setup.create(Ledger{});
  for (int i = 0; i < cast.recipe.objects; ++i) setup.create(cast.new_thing(dice));
  for (int i = 0; i < cast.recipe.objects; ++i) setup.create(Cast::new_offer(dice));
  for (int i = 0; i < cast.recipe.agents; ++i) cast.spawn_walker(setup, dice, 1, {});
  for (const auto kind : {cast.keeper, cast.keeper, cast.clerk})
    setup.spawn(kind, {}, {dice.bits(), 0, 8, {}, {}, {}, {}});
  setup.fill(cast.terrain, [](Cell cell) { return static_cast<std::int16_t>(cell.x - cell.y); });
  if (cast.has(F::messages)) setup.send(cast.first_lp(dice), Gossip{}, 0.5);
}

}  // namespace

Trial trial_of(const Recipe& recipe) {
  const auto define = [recipe](Model& model) {
    Random dice(recipe.seed, 2);
    Cast cast{recipe, {}};
    for (const Feature feature : recipe.features) cast.features.set(static_cast<std::size_t>(feature));
    declare_world(model, cast, dice);
    declare_services(model, cast);
    declare_kinds(model, cast, dice);
    model.setup([cast](Setup& setup) { populate(setup, cast); });
  };
  return {.define = define,
          .until = static_cast<Time>(recipe.until),
          .seed = recipe.seed,
          .every = recipe.seed % 4 == 0 ? 2.5 : 0};
}

}  // namespace mw::test
