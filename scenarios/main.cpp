#include <maswarp/run.hpp>

#include "bundled.hpp"

int main(int argc, char** argv) { return mw::main(argc, argv, bundled_models()); }
