// The whole public API.
#pragma once

#include "drover/error.h"
#include "drover/input.h"
#include "drover/options.h"
#include "drover/run.h"
#include "drover/simulation.h"
#include "drover/version.h"
