/* Finds what is missing from a page of the manual. */
#pragma once

/* A line "PATH:LINE: fault" for each empty section, empty table, dead link and dead anchor. Links
 * to the web are not followed. */
const char *page_faults(const char *path);
