// The whole public API.
#pragma once

#include "drover/analysis.h"
#include "drover/checks.h"
#include "drover/error.h"
#include "drover/input.h"
#include "drover/keys.h"
#include "drover/options.h"
#include "drover/results.h"
#include "drover/run.h"
#include "drover/simulation.h"
#include "drover/version.h"
