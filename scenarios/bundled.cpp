#include "bundled.hpp"

#include <stdexcept>
#include <string>

// Each model is one file that includes nothing from this folder, so that it can be copied out as it is.
namespace bundled {

void devstone(mw::Model& model);
void flocking(mw::Model& model);
void market(mw::Model& model);
void minesweeper(mw::Model& model);
void pathfinders(mw::Model& model);
void phold(mw::Model& model);
void planners(mw::Model& model);
void predator_prey(mw::Model& model);
void schelling(mw::Model& model);
void tileworld(mw::Model& model);
void wealth(mw::Model& model);
void wolfsheep(mw::Model& model);

}  // namespace bundled

std::vector<mw::Definition> bundled_models() {
  return {
      {"devstone", "the benchmark for DEVS simulators", bundled::devstone},
      {"flocking", "birds that cohere, match headings and keep apart on a torus", bundled::flocking},
      {"market", "buyers and sellers in communities, without a space", bundled::market},
      {"minesweeper", "rule-based soldiers that clear timed mines, with five ways to sense", bundled::minesweeper},
      {"pathfinders", "walkers that plan shortest routes on a Moving AI map", bundled::pathfinders},
      {"phold", "the standard synthetic load for Time Warp engines", bundled::phold},
      {"planners", "agents that search for plans while their Tileworld changes", bundled::planners},
      {"predator_prey", "predators and prey in one field, for measuring spheres of influence", bundled::predator_prey},
      {"schelling", "households that move until enough neighbours are like them", bundled::schelling},
      {"tileworld", "agents that carry tiles to holes in a changing world", bundled::tileworld},
      {"wealth", "agents that give coins to each other at random, all at once", bundled::wealth},
      {"wolfsheep", "wolves, sheep and grass that grows back", bundled::wolfsheep},
  };
}

mw::Definition bundled_model(std::string_view name) {
  for (const mw::Definition& model : bundled_models()) {
    if (model.name == name) return model;
  }
  throw std::out_of_range("no bundled model is called " + std::string(name));
}
