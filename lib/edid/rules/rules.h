/* The parts of edid_check_conformance(). Private to lib/edid/rules. */
#pragma once

#include "lib/edid/findings.h"

#define findings_warn(findings, ...) findings_add((findings), LEVEL_WARNING, __VA_ARGS__)

/* Each takes whole blocks, at least one. */
void conform_descriptors(Bytes edid, Findings *findings);
void conform_extensions(Bytes edid, Findings *findings);
void conform_video(Bytes edid, Findings *findings);
/* The 18 bytes at offset, in the base block or a CTA-861 extension. */
void conform_descriptor(Bytes edid, size_t offset, Findings *findings);
