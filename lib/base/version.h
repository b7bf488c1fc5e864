/* What --version says after a program's name. */
#ifndef MDST_BASE_VERSION_H
#define MDST_BASE_VERSION_H

/* MDST_VERSION, and then the commit in brackets, if the build knew it. */
extern const char version_with_commit[];

#endif
