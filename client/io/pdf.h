#pragma once

#include "lib/base/bytes.h"
#include "lib/base/error.h"

bool is_pdf(Bytes contents);
/* Replaces a PDF with its text, from `pdftotext -layout`, within limits of time and size. */
int pdf_to_text(Bytes *contents, Error *error);
