/* The checks of an EDID; their code is in rules/. profile_verify() compares one with a profile. */
#pragma once

#include "lib/edid/findings.h"

/* Is it intact? Adds errors, and none exactly when edid_is_intact(). */
void edid_check_integrity(Bytes edid, Findings *findings);
/* Does it conform to the VESA and CTA rules? Adds warnings. */
void edid_check_conformance(Bytes edid, Findings *findings);
/* Is it the same as wanted, within the declared lengths? Adds errors that name the fields. */
void edid_check_equal(Bytes edid, Bytes wanted, Findings *findings);
