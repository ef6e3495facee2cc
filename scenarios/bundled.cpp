#include "bundled.hpp"

// Each model is one file that includes nothing from this folder, so that it can be copied out as it is.
namespace bundled {

void flocking(mw::Model& model);
void phold(mw::Model& model);
void schelling(mw::Model& model);
void wolfsheep(mw::Model& model);

}  // namespace bundled

std::vector<mw::Definition> bundled_models() {
  return {
      {"flocking", "birds that cohere, match headings and keep apart on a torus", bundled::flocking},
      {"phold", "the standard synthetic load for Time Warp engines", bundled::phold},
      {"schelling", "households that move until enough neighbours are like them", bundled::schelling},
      {"wolfsheep", "wolves, sheep and grass that grows back", bundled::wolfsheep},
  };
}
