#!lua
-- Without flags: a full Redis takes no part of a new job.
add_parts()
