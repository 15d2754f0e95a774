#pragma once

// All that a model and its main function need.

#include "muwarp/context.hpp"
#include "muwarp/errors.hpp"
#include "muwarp/program.hpp"
#include "muwarp/simulation.hpp"
#include "muwarp/timer.hpp"
