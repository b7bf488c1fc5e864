#include "base/version.h"

#ifdef MDST_COMMIT
const char version_with_commit[] = MDST_VERSION " (" MDST_COMMIT ")";
#else
const char version_with_commit[] = MDST_VERSION;
#endif
