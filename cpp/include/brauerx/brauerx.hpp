#pragma once

// The whole library. Functions check their arguments, except those named *_no_checks.

#include "brauerx/classes.hpp"
#include "brauerx/compose.hpp"
#include "brauerx/diagram.hpp"
#include "brauerx/exponential.hpp"
#include "brauerx/generator.hpp"
#include "brauerx/group.hpp"
#include "brauerx/kernels.hpp"
#include "brauerx/memory.hpp"
#include "brauerx/parallel.hpp"
#include "brauerx/structure.hpp"
#include "brauerx/words.hpp"
