#pragma once

// The library as a Windows program sees it: after a header whose macros take words such as near and far.
#include <windows.h>

#ifndef small
#define small char  // Microsoft's headers have this one too, and MinGW's do not.
#endif

#include "flowsplit/flowsplit.hpp"

// The tests themselves may use these words.
#undef near
#undef far
#undef small
