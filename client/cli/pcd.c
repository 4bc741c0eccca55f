#include "common/cloud.h"
