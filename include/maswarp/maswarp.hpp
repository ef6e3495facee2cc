#pragma once

// Everything that a model needs.

#include "maswarp/error.hpp"
#include "maswarp/model.hpp"
#include "maswarp/run.hpp"
