/* The headers that define the functions of the table. */
#pragma once

#include "engine/operation/algebraic.h"
#include "engine/operation/angle.h"
#include "engine/operation/atan2.h"
#include "engine/operation/circular.h"
#include "engine/operation/erf.h"
#include "engine/operation/exponential.h"
#include "engine/operation/hypot.h"
#include "engine/operation/piecewise.h"
#include "engine/operation/power.h"
