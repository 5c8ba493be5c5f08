#pragma once

// The whole library. Functions check their arguments, except those named *_no_checks.
//
// U(t) is Brownian motion on a group of q x q matrices. The mean of its k-th tensor power is
// U_k(t) = exp(L t), where L is a sum of Brauer diagrams (diagram.hpp, compose.hpp). Relabelling
// the strands leaves L alone, so U_k(t) is a combination of the sums C_a over classes of diagrams
// (words.hpp, classes.hpp). L acts on these as a matrix M_k (generator.hpp), whose exponential
// holds the coefficients (exponential.hpp).
//
// "The paper" is Z. Tan and P. W. Brouwer, "Brownian Motion in Orthogonal and Symplectic Groups".
// In +- and -+ the first sign is the orthogonal one, and the second the symplectic one.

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
