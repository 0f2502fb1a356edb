#!lua flags=allow-oom
add_parts()
